"""Cuts an observation file into pieces of some hours. Its records pass through byte for byte."""

from __future__ import annotations

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from ionobr.errors import FormatError, InputError
from ionobr.formats.observations.epochs import POWER_FAILURE, SLIP_RECORDS, Block, ObservationText
from ionobr.formats.observations.header import amend, split_record
from ionobr.formats.observations.rows import satellite_rows
from ionobr.gnss.time import GPS_ORIGIN, utc_datetime, utc_day_start

MOST_PIECES = 1000

# An epoch written as 03:59:59.999 is the one of 04:00.
_EARLY_SECONDS = 0.04
_LONG_NAME = re.compile(r"[A-Z0-9]{4}(\d\d[A-Z]{3}_[RSU])_\d{11}_\d\d[A-Z](_\d\d[A-Z]_[A-Z]O)\b")
# True of the whole file alone.
_TOTALS = ("# OF SATELLITES", "PRN / # OF OBS", "TIME OF FIRST OBS", "TIME OF LAST OBS")


@dataclass(frozen=True)
class Mends:
    """Header fields to replace; None leaves a field as it is."""

    marker: str | None = None
    receiver: str | None = None
    antenna: str | None = None
    antenna_height_m: float | None = None
    position_m: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Split:
    paths: tuple[Path, ...]
    problems: tuple[str, ...]


@dataclass
class _Piece:
    header_lines: list[bytes]
    body: Path
    first: float = np.inf
    last: float = -np.inf


def split_observations(source: str, chunks: Iterable[bytes], hours: int, mends: Mends, folder: Path) -> Split:
    """Writes pieces that start at multiples of ``hours`` from midnight. Each replaces its namesake in the folder."""
    text = ObservationText(source, chunks)
    header_lines = _mended(text.header_lines, mends)
    station = amend(text.header, header_lines, source).station
    pieces: dict[int, _Piece] = {}
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        number, held = None, b""
        for block in text.blocks():
            satellite_rows(block, text.damage)
            for run, starts in _runs(block, hours):
                number = number if starts is None else starts
                held += block.text(block.first[run.start], block.stop[run.stop - 1])
                if number is not None:
                    if number not in pieces and len(pieces) == MOST_PIECES:
                        raise FormatError(source, f"it would give more than the limit of {MOST_PIECES} pieces")
                    piece = pieces.setdefault(number, _Piece(header_lines, Path(scratch, str(number))))
                    _append(piece, held, block, run)
                    held = b""
                for event in _events(block, run):
                    header_lines = _updated(header_lines, event)
        if not pieces:
            raise text.refusal()
        paths = [folder / _name(source, station, number * hours * 3600, hours) for number in sorted(pieces)]
        for number, path in zip(sorted(pieces), paths, strict=True):
            _write(pieces[number], text.header.time_system, path)
    return Split(tuple(paths), text.damage.problems)


def _runs(block: Block, hours: int) -> Iterator[tuple[slice, int | None]]:
    """Consecutive records of one piece, and its number; None for events that go with the epoch before them."""
    numbers = ((block.written_seconds[block.data] + _EARLY_SECONDS) // (hours * 3600)).astype(int)
    changes = np.flatnonzero(np.diff(numbers, prepend=-1))
    edges = [0, *block.data[changes].tolist(), len(block.first)]
    for (start, stop), number in zip(pairwise(edges), [None, *numbers[changes].tolist()], strict=True):
        if stop > start:
            yield slice(start, stop), number


def _append(piece: _Piece, records: bytes, block: Block, run: slice) -> None:
    with piece.body.open("ab") as file:
        file.write(records)
    times = block.written_seconds[block.data[(block.data >= run.start) & (block.data < run.stop)]]
    piece.first, piece.last = times.min(initial=piece.first), times.max(initial=piece.last)


def _events(block: Block, run: slice) -> Iterator[list[bytes]]:
    for index in np.flatnonzero((block.flag[run] > POWER_FAILURE) & (block.flag[run] < SLIP_RECORDS)) + run.start:
        yield block.text(block.first[index], block.stop[index]).split(b"\n")


def _keyed(lines: list[bytes]) -> Iterator[tuple[str, bytes]]:
    """Each line with what it speaks of: its label, and for the records of one system that system."""
    system = ""
    for line in lines:
        content, label = split_record(line)
        system = (content[0].strip() or system) if label.startswith("SYS /") else ""
        yield label + system, line


def _updated(header_lines: list[bytes], records: list[bytes]) -> list[bytes]:
    """The header as an event leaves it, for the pieces that begin later."""
    news: dict[str, list[bytes]] = {}
    for key, line in _keyed(records):
        if re.fullmatch(r"[A-Z#][A-Z #/:(),-]{5,}[12/]*", key) and key not in ("COMMENT", "END OF HEADER"):
            news.setdefault(key, []).append(line)
    lines, replaced = [], set(news)
    for key, line in _keyed(header_lines[:-1]):
        lines += news.pop(key, []) if key in replaced else [line]
    return [*lines, *(line for added in news.values() for line in added), header_lines[-1]]


def _mended(header_lines: list[bytes], mends: Mends) -> list[bytes]:
    height = None if mends.antenna_height_m is None else f"{mends.antenna_height_m:14.4f}"
    position = mends.position_m and "".join(f"{metres:14.4f}" for metres in mends.position_m)
    edits = (
        ("MARKER NAME", 0, _field("marker", mends.marker, 60), ""),
        ("REC # / TYPE / VERS", 20, _field("receiver", mends.receiver, 20), ""),
        ("ANT # / TYPE", 20, _field("antenna", mends.antenna, 20), ""),
        ("ANTENNA: DELTA H/E/N", 0, height, f"{0:14.4f}" * 3),
        ("APPROX POSITION XYZ", 0, position, ""),
    )
    written = {label: _ascii(content) for content, label in map(split_record, header_lines)}
    records = []
    for label, column, new, default in edits:
        if new is not None:
            old = written.get(label, default).ljust(60)
            records.append(_record(old[:column] + new + old[column + len(new) :], label))
    if records:
        note = _record("HEADER MENDED BY IONOBR SPLIT", "COMMENT")
        header_lines = [*header_lines[:-1], note, header_lines[-1]]
    return _updated(header_lines, records)


def _field(name: str, text: str | None, width: int) -> str | None:
    if text is None:
        return None
    plain = _ascii(text).strip()
    if not 0 < len(plain) <= width or not plain.isprintable():
        raise InputError(name, f"must be 1 to {width} printable characters")
    return plain.ljust(width)


def _ascii(text: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return "".join(letters).encode("ascii", "replace").decode()


def _record(content: str, label: str) -> bytes:
    return f"{content:60}{label}".encode()


def _calendar(seconds: float) -> datetime:
    return utc_datetime(utc_day_start(GPS_ORIGIN) + seconds)


def _name(source: str, station: str, start_seconds: float, hours: int) -> str:
    """By RINEX's long convention if the original is, and by the short one otherwise."""
    start = _calendar(start_seconds)
    if long := _LONG_NAME.match(source.rpartition("/")[2].upper()):
        return f"{station}{long[1]}_{start:%Y%j%H%M}_{hours:02d}H{long[2]}.rnx"
    return f"{station.lower()}{start:%j}{chr(ord('a') + start.hour)}.{start:%y}o"


def _write(piece: _Piece, time_system: str, path: Path) -> None:
    lines = [line for line in piece.header_lines if split_record(line)[1] not in _TOTALS]
    for which, seconds in (("FIRST", piece.first), ("LAST", piece.last)):
        time = _calendar(seconds)
        parts = "".join(f"{part:6d}" for part in time.timetuple()[:5])
        content = f"{parts}{time.second + time.microsecond / 1e6:13.7f}     {_ascii(time_system)}"
        lines.insert(-1, _record(content, f"TIME OF {which} OBS"))
    with path.open("wb") as file, piece.body.open("rb") as body:
        file.write(b"\n".join(lines) + b"\n")
        shutil.copyfileobj(body, file)
