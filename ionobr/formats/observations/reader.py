"""Observation text to tables, thinned to 30 s. Of an epoch that is dropped, only the loss-of-lock digits are read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionobr.arrays import Floats, Integers
from ionobr.errors import FormatError
from ionobr.formats.columns import Damage
from ionobr.formats.observations.epochs import (
    FIELD_WIDTH,
    POINT_COLUMN,
    POWER_FAILURE,
    SLIP_RECORDS,
    Block,
    ObservationText,
)
from ionobr.formats.observations.fields import read_lost_lock, read_values
from ionobr.formats.observations.rows import RINEX_2_FIELDS_PER_LINE, Rows, satellite_rows
from ionobr.formats.observations.tables import (
    SAMPLE_SECONDS,
    Observations,
    SystemObservations,
    interval_seconds,
    sample_slots,
)
from ionobr.gnss.signals import SYSTEMS

# About a month of four constellations.
MOST_VALUES = 50_000_000


class _Part(NamedTuple):
    """One system in one block."""

    codes: tuple[str, ...]
    gps_seconds: Floats
    prn: Integers
    values: Floats
    flags: dict[str, tuple[Floats, Integers]]
    """When, and on which satellite, each phase lost lock."""


def read_observations(source: str, chunks: Iterable[bytes]) -> Observations:
    """The sound part of a plain RINEX text whose lines end in LF. Raises FormatError if there is none."""
    text = ObservationText(source, chunks)
    header, damage = text.header, text.damage
    parts: dict[str, list[_Part]] = defaultdict(list)
    recorded: list[Floats] = [np.empty(0)]
    lines = [np.empty(0, int)]
    held: list[Floats] = [np.empty(0)]
    slipped: list[Floats] = [np.empty(0)]
    receivers: list[tuple[float, str]] = []
    size = 0
    for block in text.blocks():
        slipped.append(block.gps_seconds[(block.flag == SLIP_RECORDS) & np.isfinite(block.gps_seconds)])
        if not len(data := block.data):
            continue
        recorded.append(block.gps_seconds[data])
        lines.append(block.first[data] + block.offset)
        if not receivers:
            header = block.header
        elif block.header.station != header.station:
            damage.note(f"the epochs at another marker, {block.header.station}, are left out", lines[-1][:1])
            continue
        if not receivers or block.header.receiver_identity != receivers[-1][1]:
            receivers.append((float(recorded[-1][0]), block.header.receiver_identity))
        header = replace(header, glonass_channels=block.header.glonass_channels)
        rows = satellite_rows(block, damage)
        filled = np.flatnonzero(np.bincount(rows.record))
        kept = filled[_nearest_to_grid(block.gps_seconds[filled])]
        held.append(block.gps_seconds[kept])
        for system in SYSTEMS:
            if part := _part(block, system, rows.take(rows.system == ord(system)), kept, damage):
                parts[system].append(part)
                size += part.values.size + sum(len(prn) for _, prn in part.flags.values())
        _require_room(source, size)
    every = np.concatenate(recorded)
    gps_seconds = _thinned(np.concatenate(held), interval_seconds(every))
    if not len(gps_seconds):
        raise text.refusal()
    _note_order(every, np.concatenate(lines), damage)
    systems = {system: _table(source, parts[system], gps_seconds) for system in SYSTEMS if system in parts}
    systems = {system: table for system, table in systems.items() if table.values.size}
    if len(slips := np.concatenate(slipped)):
        every = np.append(every, np.setdiff1d(slips, every))
    swaps = tuple(sorted(receivers)) if receivers[1:] else ()
    return Observations(source, header, gps_seconds, systems, swaps, damage.problems, every)


def _require_room(source: str, values: int) -> None:
    if values > MOST_VALUES:
        raise FormatError(source, f"more than the limit of {MOST_VALUES:,} values at 30 s: split it by day")


def _nearest_to_grid(gps_seconds: Floats) -> Integers:
    """The epoch nearest to each multiple of 30 s, in rising order; of equals, the first."""
    slot = sample_slots(gps_seconds)
    order = np.lexsort((np.abs(gps_seconds - slot * SAMPLE_SECONDS), slot))
    return order[np.diff(slot[order], prepend=-1) > 0]


def _thinned(gps_seconds: Floats, interval: float) -> Floats:
    """The first and the last slot are left to the neighbouring files when those hold a nearer epoch."""
    kept = gps_seconds[_nearest_to_grid(gps_seconds)]
    near = np.abs(kept - sample_slots(kept) * SAMPLE_SECONDS) <= interval / 2 + 0.25
    near[1:-1] = True
    return kept[near] if near.any() else kept


def _note_order(gps_seconds: Floats, lines: Integers, damage: Damage) -> None:
    order = np.argsort(gps_seconds, kind="stable")
    repeated = np.zeros(len(order), bool)
    repeated[order[1:]] = np.diff(gps_seconds[order]) == 0
    damage.note("a repeated epoch is left out", lines[repeated])
    damage.note("an epoch is out of order", lines[~repeated][1:][np.diff(gps_seconds[~repeated]) < 0])


def _part(block: Block, system: str, rows: Rows, kept: Integers, damage: Damage) -> _Part | None:
    header, signals = block.header, block.header.signals(system)
    if system not in header.types:
        damage.note(f"the header lists no types for system {system}, which is left out", rows.line[:1] + block.offset)
    if not len(rows.line) or not signals:
        return None
    place = np.array(list(signals.values()))
    below, column = _field_places(header.version, place)
    time, restarted = block.gps_seconds[rows.record], block.flag[rows.record] == POWER_FAILURE
    flags = {}
    for index, code in enumerate(signals):
        if code[0] == "L":
            lost = read_lost_lock(block.lines, rows.line + below[index], column[index]) | restarted
            flags[code] = time[lost], rows.prn[lost]
    keep = np.isin(rows.record, kept, kind="table")
    line = rows.line[keep, None] + below
    values, garbled = read_values(block.lines, line, column)
    damage.note("an unreadable value is left out", line[garbled] + block.offset)
    _note_surplus(block, rows.line[keep], len(header.types[system]), damage)
    if header.scales:
        scale_of_all = header.scales.get((system, ""), 1)
        values /= [header.scales.get((system, header.types[system][at]), scale_of_all) for at in place]
    return _Part(tuple(signals), time[keep], rows.prn[keep], values, flags)


def _field_places(version: float, place: Integers) -> tuple[Integers, Integers]:
    """How far below a satellite's first line each of its fields is, and in which column."""
    if version < 3:
        return place // RINEX_2_FIELDS_PER_LINE, place % RINEX_2_FIELDS_PER_LINE * FIELD_WIDTH
    return np.zeros_like(place), 3 + place * FIELD_WIDTH


def _note_surplus(block: Block, first: Integers, types: int, damage: Damage) -> None:
    """A type that the header leaves out would shift the names of all after it."""
    (below,), (column,) = _field_places(block.header.version, np.array([types - 1]))
    lines, line, point = block.lines, first + below, column + FIELD_WIDTH + POINT_COLUMN
    line = line[lines.lengths[line] > point]
    surplus = np.frombuffer(lines.data, np.uint8)[lines.starts[line] + point] == ord(".")
    cause = "there are more values than the header has types, so they may be misnamed"
    damage.note(cause, line[surplus][:1] + block.offset)


def _table(source: str, parts: list[_Part], gps_seconds: Floats) -> SystemObservations:
    codes = tuple(dict.fromkeys(code for part in parts for code in part.codes))
    time, prn = np.concatenate([part.gps_seconds for part in parts]), np.concatenate([part.prn for part in parts])
    _require_room(source, len(time) * len(codes))
    values, row = np.full((len(time), len(codes)), np.nan), 0
    for part in parts:
        columns = slice(None) if part.codes == codes else [codes.index(code) for code in part.codes]
        values[row : row + len(part.prn), columns] = part.values
        row += len(part.prn)
    epoch = np.searchsorted(gps_seconds, time).clip(max=len(gps_seconds) - 1)
    rows = np.flatnonzero(gps_seconds[epoch] == time)
    rows = rows[np.unique(epoch[rows] * 100 + prn[rows], return_index=True)[1]]
    epoch, prn, values = epoch[rows], prn[rows], values.take(rows, axis=0)

    # A flag passes to the satellite's next value: in this order, the first whose key is not below the flag's.
    by_satellite, epochs = np.argsort(prn.astype(np.uint8), kind="stable"), len(gps_seconds) + 1
    known, lost_lock, lost_after = np.isfinite(values), np.zeros(values.shape, bool), set()
    for column, code in enumerate(codes):
        if flags := [part.flags[code] for part in parts if code in part.flags]:
            when, which = (np.concatenate(arrays) for arrays in zip(*flags, strict=True))
            rows = by_satellite[known[:, column][by_satellite]]
            at = np.searchsorted(prn[rows] * epochs + epoch[rows], which * epochs + np.searchsorted(gps_seconds, when))
            followed = np.append(prn[rows], 0)[at] == which
            lost_lock[rows[at[followed]], column] = True
            lost_after |= {(number, code) for number in which[~followed].tolist()}
    used = np.array([known[:, column].any() for column in range(len(codes))])
    codes = tuple(code for code, is_used in zip(codes, used, strict=True) if is_used)
    return SystemObservations(codes, epoch, prn, values.compress(used, 1), lost_lock[:, used], frozenset(lost_after))
