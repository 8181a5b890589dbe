"""Structure finer than the harmonics: travelling waves, and after sunset the plasma bubbles.

Waves are local bumps. A bubble empties a whole magnetic flux tube, so it is narrow across the magnetic meridians and
long along them, and it drifts east. Both are allowed as much amplitude as the harmonics left unexplained around that
place and time.

Reference: Kelley, The Earth's Ionosphere (2009), chapter 4.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ionobr.arrays import Floats
from ionobr.gnss.geomagnetic import dip_latitude, meridian_longitude
from ionobr.gnss.time import solar_hour, utc_datetime
from ionobr.model.departures import Departures
from ionobr.model.harmonics import DIP_HEIGHT_KM
from ionobr.model.markov import node_correlation

_WAVE_DEGREES = 1.0
_WAVE_HOURS = 0.25
_WAVE_GAIN = 2.5
_WAVE_TOP = 450
_TUBE_WIDTH_DEGREES = 0.6
_TUBE_LENGTH_DEGREES = 3.5
_TUBE_HOURS = 2.0
_TUBE_GAIN = 6.5
_TUBE_TOP = 430
_DRIFT = 3.0
_BELL = 1.0
# Local times and the share of the tubes' amplitude that they have.
_TUBE_NIGHT = ((0, 5, 7, 18, 19, 24), (1, 1, 0, 0, 1, 1))


class _Family(NamedTuple):
    basis: sparse.csr_array
    """From ``[node, function]`` to a relative change at ``[node, grid point]``, both flat."""
    gain: Floats
    """``[node, shell, grid point]``: TECU per unit of relative change."""
    hours: float


class FineStructure:
    """Unknowns ``[node, function]`` with a unit prior, and the linear map from them to a stack's maps."""

    def __init__(self, departures: Departures, node_times: Floats, unexplained: Floats) -> None:
        """``unexplained[node, grid point]`` is the harmonics' misfit as a share of TEC."""
        year = utc_datetime(node_times[0]).year
        latitude, longitude = (axis.ravel() for axis in departures.stack.grid.mesh())
        night = np.interp(solar_hour(node_times[:, None], longitude), *_TUBE_NIGHT)
        along = dip_latitude(latitude, longitude, year, DIP_HEIGHT_KM)
        across = meridian_longitude(latitude, longitude, year, DIP_HEIGHT_KM)
        across = across - _DRIFT * (node_times[:, None] - node_times[0]) / 3600
        waves = _bumps(latitude / _WAVE_DEGREES, longitude / _WAVE_DEGREES, _WAVE_GAIN * unexplained)
        tubes = _bumps(along / _TUBE_LENGTH_DEGREES, across / _TUBE_WIDTH_DEGREES, _TUBE_GAIN * night * unexplained)
        h = np.array(departures.stack.heights_km, np.float32)[:, None]
        self._families = (
            _Family(waves, departures.gain / (1 + (h / _WAVE_TOP) ** 4), _WAVE_HOURS),
            _Family(tubes, departures.gain / (1 + (h / _TUBE_TOP) ** 4), _TUBE_HOURS),
        )
        self._projection, self._nodes = departures.projection, len(node_times)
        counts = [family.basis.shape[1] // self._nodes for family in self._families]
        self._edges = counts[:-1]
        self.correlation = node_correlation(np.repeat([family.hours for family in self._families], counts))

    def maps(self, coefficients: Floats) -> Floats:
        parts = np.split(coefficients.astype(np.float32), self._edges, axis=1)
        return np.asarray(
            sum(
                family.gain * (family.basis @ x.ravel()).reshape(self._nodes, 1, -1)
                for family, x in zip(self._families, parts, strict=True)
            )
        )

    def adjoint(self, maps: Floats) -> Floats:
        return np.hstack([self._gather(family.basis, family.gain, maps) for family in self._families])

    def information(self, sigma_tecu: Floats) -> Floats:
        """Roughly what samples of the given sigmas add to each unknown's diagonal of the normal matrix."""
        projection = self._projection
        return np.hstack(
            [
                self._gather(basis.power(2), gain, projection.adjoint(projection.slant(gain) / sigma_tecu**2))
                for basis, gain, _ in self._families
            ]
        )

    def _gather(self, basis: sparse.csr_array, gain: Floats, maps: Floats) -> Floats:
        return (basis.T @ np.einsum("nsp,nsp->np", gain, maps).ravel()).reshape(self._nodes, -1)


def _bumps(u: Floats, v: Floats, amplitude: Floats) -> sparse.csr_array:
    """Bell shapes centred on the whole numbers of two coordinates, together of a given ``amplitude[node, point]``."""
    u, v = (np.broadcast_to(x - x.min() + 1, amplitude.shape).ravel() for x in (u, v))
    height, width = round(u.max()) + 2, round(v.max()) + 2
    rows = np.flatnonzero(amplitude)
    (i, across_i), (j, across_j) = _nearest_three(u[rows]), _nearest_three(v[rows])
    weights = (amplitude.ravel()[rows, None] * across_i).astype(np.float32)[:, :, None] * across_j[:, None]
    columns = ((rows[:, None] // amplitude.shape[1] * height + i) * width).astype(np.int32)[:, :, None] + j[:, None]
    starts = 9 * np.cumsum(np.append(0, amplitude.ravel() != 0), dtype=np.int32)
    shape = (amplitude.size, len(amplitude) * height * width)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)


def _nearest_three(x: Floats) -> tuple[np.ndarray, Floats]:
    centres = np.rint(x).astype(np.int32)[:, None] + np.arange(-1, 2, dtype=np.int32)
    weights = np.exp(-_BELL * (centres - x[:, None]).astype(np.float32) ** 2)
    return centres, weights / np.linalg.norm(weights, axis=1, keepdims=True)
