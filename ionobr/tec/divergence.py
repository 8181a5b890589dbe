"""What one frequency shows of the ionosphere: it delays the code and advances the phase by the same length.

Half of code minus phase is therefore the slant delay, plus a constant for each unbroken arc.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ionobr.arrays import Booleans, Floats, Integers
from ionobr.formats.observations import Observations
from ionobr.gnss.geometry import Site, look_angles
from ionobr.gnss.orbits import Orbits
from ionobr.gnss.signals import L1_HZ, SPEED_OF_LIGHT_M_S, frequency_hz
from ionobr.gnss.time import utc_from_gps
from ionobr.tec.slips import LONGEST_GAP_SECONDS

# The bands at or beside L1, best first.
_BANDS = {"G": "1", "R": "1", "E": "1", "C": "21"}
_SHORTEST_ARC_SECONDS = 900
_PAUSE_SECONDS = 6 * 3600
_LONGEST_SESSION_SECONDS = 25 * 3600
_LIGHT_MILLISECOND_M = SPEED_OF_LIGHT_M_S / 1000
# Only a slip that stands out of the code's noise can be seen on one frequency.
_LEAST_SLIP_M = 1.5
_SLIP_OVER_NOISE = 6


@dataclass(frozen=True)
class Divergence:
    """One station's samples, ordered by arc and then by time."""

    site: Site
    arc: Integers
    gps_seconds: Floats
    azimuth_degrees: Floats
    elevation_degrees: Floats
    delay_m: Floats
    """The slant delay on L1, plus a constant for each arc."""

    @property
    def utc_seconds(self) -> Floats:
        return utc_from_gps(self.gps_seconds)

    def sessions(self) -> Iterator[Divergence]:
        """Cut at long pauses, and then into equal parts of no more than about a day."""
        times = np.unique(self.gps_seconds)
        for run in np.split(times, np.flatnonzero(np.diff(times) > _PAUSE_SECONDS) + 1) if len(times) else ():
            edges = np.linspace(run[0], run[-1] + 1, int(np.ptp(run) // _LONGEST_SESSION_SECONDS) + 2)
            for start, end in pairwise(edges):
                rows = (start <= self.gps_seconds) & (self.gps_seconds < end)
                columns = (self.gps_seconds, self.azimuth_degrees, self.elevation_degrees, self.delay_m)
                arc = np.unique(self.arc[rows], return_inverse=True)[1]
                yield Divergence(self.site, arc, *(column[rows] for column in columns))


def measure_divergence(pieces: Sequence[Observations], site: Site, orbits: Orbits, mask_degrees: float) -> Divergence:
    """From one station's files. Arcs run on from one file into the next; other frequencies are ignored."""
    tracks: dict[str, list[Floats]] = {}
    for piece in sorted(pieces, key=lambda piece: (-len(piece.gps_seconds), piece.source)):
        for satellite, columns in _tracks(piece, orbits):
            tracks.setdefault(satellite, []).append(columns)
    parts, count = [np.empty((5, 0))], 0
    for satellite in sorted(tracks):
        joined = np.hstack(tracks[satellite])
        time, difference_m, lost, scale = joined[:, np.unique(np.rint(joined[0]), return_index=True)[1]]
        azimuth, elevation = look_angles(site, orbits.position_m(satellite, time))
        above = elevation >= mask_degrees
        if above.sum() < 2:
            continue
        time, azimuth, elevation = time[above], azimuth[above], elevation[above]
        delay_m = _without_clock_jumps(difference_m[above]) / 2 * scale[above]
        arc = np.cumsum(_breaks(time, delay_m, elevation) | (lost[above] > 0)) + count
        count = arc[-1] + 1
        first, last = np.searchsorted(arc, arc), np.searchsorted(arc, arc, "right") - 1
        long = time[last] - time[first] >= _SHORTEST_ARC_SECONDS
        parts.append(np.array([arc, time, azimuth, elevation, delay_m - delay_m[first]])[:, long])
    number, *columns_of_all = np.hstack(parts)
    return Divergence(site, np.unique(number, return_inverse=True)[1], *columns_of_all)


def _tracks(piece: Observations, orbits: Orbits) -> Iterator[tuple[str, Floats]]:
    """Per satellite, rows of time, code minus phase, loss of lock, and the factor from its carrier's delay to L1's."""
    for system, table in piece.systems.items():
        counts = dict(zip(table.codes, np.isfinite(table.values).sum(axis=0).tolist(), strict=True))
        names = [
            [
                max((name for name in counts if name[:2] == kind + band), key=counts.__getitem__, default="")
                for kind in "CL"
            ]
            for band in _BANDS.get(system, "")
        ]
        code, phase = next((pair for pair in names if all(counts.get(name) for name in pair)), ("", ""))
        if not code:
            continue
        code_m, cycles = (table.values[:, table.codes.index(name)] for name in (code, phase))
        lost = table.lost_lock[:, table.codes.index(phase)]
        for prn in np.unique(table.prn).tolist():
            channel = (piece.header.glonass_channels | orbits.glonass_channels).get(prn) if system == "R" else 0
            if channel is None:
                continue
            carrier_hz, rows = frequency_hz(system, code[1], channel), np.flatnonzero(table.prn == prn)
            difference_m = code_m[rows] - cycles[rows] * SPEED_OF_LIGHT_M_S / carrier_hz
            both = np.isfinite(difference_m)
            flags = np.diff(np.cumsum(lost[rows])[both], prepend=0)
            time = piece.gps_seconds[table.epoch[rows[both]]]
            scale = np.full(len(time), (carrier_hz / L1_HZ) ** 2)
            yield f"{system}{prn:02d}", np.array([time, difference_m[both], flags, scale])


def _without_clock_jumps(difference_m: Floats) -> Floats:
    """Some receivers step their clock by whole milliseconds in the code alone."""
    jumps = np.rint(np.diff(difference_m, prepend=difference_m[0]) / _LIGHT_MILLISECOND_M)
    return difference_m - np.cumsum(jumps) * _LIGHT_MILLISECOND_M


def _breaks(gps_seconds: Floats, delay_m: Floats, elevation_degrees: Floats) -> Booleans:
    """Whether a gap or a slip comes before each sample."""
    step_m, sine = np.abs(np.diff(delay_m, prepend=delay_m[0])), np.sin(np.radians(elevation_degrees))
    # Capped, so that a track of nothing but jumps, as a wrong GLONASS channel gives, falls to pieces.
    noise_m = min(1.48 * float(np.median(step_m * sine)), 1.5) / sine
    gap = np.diff(gps_seconds, prepend=gps_seconds[0]) > LONGEST_GAP_SECONDS
    return gap | (step_m > np.maximum(_LEAST_SLIP_M, _SLIP_OVER_NOISE * noise_m))
