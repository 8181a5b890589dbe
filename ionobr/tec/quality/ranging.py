"""A station's position from its own code ranges, good to some tens of metres.

Reference: IS-GPS-200, sections 20.3.3.3.3 and 20.3.3.4.3, for the clock, light-time and Earth-rotation terms.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ionobr.arrays import Floats, Integers
from ionobr.formats.observations import Observations
from ionobr.gnss.orbits import Orbits
from ionobr.gnss.signals import SPEED_OF_LIGHT_M_S

_SAMPLED_EPOCHS = 12
_SYSTEMS = "GECR"
_EARTH_RATE_RAD_S = 7.2921151467e-5
# What the uncorrected ionosphere and troposphere leave, or Selective Availability did until 2000.
_LARGEST_SCATTER_M = 40.0
_LARGEST_DILUTION = 3.0
_LEAST_REDUNDANCY = 2
_ROUNDS = 20


class Ranges(NamedTuple):
    """Code ranges of one system on one carrier, which share a receiver clock at each epoch."""

    system: str
    gps_seconds: Floats
    prn: Integers
    metres: Floats


def sample_ranges(observations: Observations) -> tuple[Ranges, ...]:
    """A few epochs spread over the file."""
    epochs = np.linspace(0, len(observations.gps_seconds) - 1, _SAMPLED_EPOCHS).astype(int)
    sampled = []
    for system, table in observations.systems.items():
        rows = np.flatnonzero(np.isin(table.epoch, epochs))
        if columns := [table.values[rows, at] for at, code in enumerate(table.codes) if code[0] == "C"]:
            metres = max(columns, key=lambda column: np.isfinite(column).sum())
            rows, metres = rows[np.isfinite(metres)], metres[np.isfinite(metres)]
            sampled.append(Ranges(system, observations.gps_seconds[table.epoch[rows]], table.prn[rows], metres))
    return tuple(sampled)


def position_from_ranges(ranges: Iterable[Ranges], orbits: Orbits) -> Floats | None:
    """Earth-centred metres, from the first system that fixes it; None if the ranges are too few or disagree."""
    ranges = tuple(ranges)
    for system in _SYSTEMS:
        if own := [part[1:] for part in ranges if part.system == system]:
            time, prn, metres = (np.concatenate(column) for column in zip(*own, strict=True))
            satellite_m, metres = _at_transmission(Ranges(system, time, prn, metres), orbits)
            known = np.isfinite(metres + satellite_m[:, 0])
            epoch = np.unique(time[known], return_inverse=True)[1]
            if (position := _solve(epoch, satellite_m[known], metres[known])) is not None:
                return position
    return None


def _at_transmission(ranges: Ranges, orbits: Orbits) -> tuple[Floats, Floats]:
    """Where each satellite was when its signal left, and the ranges without its clock's error."""
    satellite_m, metres = np.empty((len(ranges.prn), 3)), ranges.metres.copy()
    for prn in set(ranges.prn.tolist()):
        rows, name = ranges.prn == prn, f"{ranges.system}{prn:02d}"
        sent = ranges.gps_seconds[rows] - metres[rows] / SPEED_OF_LIGHT_M_S
        satellite_m[rows] = orbits.position_m(name, sent)
        metres[rows] += orbits.clock_s(name, sent) * SPEED_OF_LIGHT_M_S
    return satellite_m, metres


def _solve(epoch: Integers, satellite_m: Floats, metres: Floats) -> Floats | None:
    """Reweighted Gauss-Newton. Taking each epoch's mean out of the equations eliminates the receiver's clock."""
    if len(epoch) - len(set(epoch.tolist())) < 3 + _LEAST_REDUNDANCY:
        return None
    position, weight = np.zeros(3), np.ones(len(epoch))
    members = epoch[:, None] == np.arange(epoch.max() + 1)
    for _ in range(_ROUNDS):
        ray = satellite_m - position
        distance = np.linalg.norm(ray, axis=1)
        turn = _EARTH_RATE_RAD_S * np.cross(satellite_m, position)[:, 2] / SPEED_OF_LIGHT_M_S
        rows = np.column_stack([-ray / distance[:, None], metres - distance - turn])
        rows -= ((members.T * weight) @ rows / (weight @ members)[:, None])[epoch]
        design, miss = rows[:, :3], rows[:, 3]
        inverse = np.linalg.pinv((design.T * weight) @ design + 1e-9 * np.eye(3))
        step = inverse @ (design.T * weight) @ miss
        position = position + step
        left = np.abs(miss - design @ step)
        scatter = 1.48 * np.median(left[members.sum(axis=0)[epoch] > 1])
        weight = 1 / (1 + (left / (3 * scatter + 5)) ** 2)
    settled = np.linalg.norm(step) < 1 and scatter < _LARGEST_SCATTER_M
    return position if settled and np.sqrt(np.trace(inverse)) < _LARGEST_DILUTION else None
