"""Structure finer than the harmonics: travelling waves, and after sunset the plasma bubbles.

Waves are local bumps. A bubble empties a whole magnetic flux tube, so it is narrow across the magnetic meridians and
long along them. Both are allowed as much amplitude as the harmonics left unexplained around that place and time.

Reference: Kelley, The Earth's Ionosphere (2009), chapter 4.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ionobr.arrays import Floats
from ionobr.gnss.geomagnetic import dip_latitude, meridian_longitude
from ionobr.gnss.grid import Grid
from ionobr.gnss.time import solar_hour, utc_datetime
from ionobr.model.departures import Departures
from ionobr.model.harmonics import DIP_HEIGHT_KM
from ionobr.model.markov import node_correlation

_WAVE_DEGREES = 1.0
_WAVE_HOURS = 0.25
_WAVE_GAIN = 1.0
_TUBE_WIDTH_DEGREES = 0.6
_TUBE_LENGTH_DEGREES = 6.0
_TUBE_HOURS = 0.5
_TUBE_GAIN = 3.0
# Local times and the share of the tubes' amplitude that they have.
_TUBE_NIGHT = ((0, 5, 7, 18, 19, 24), (1, 1, 0, 0, 1, 1))


class FineStructure:
    """Unknowns ``[node, function]`` with a unit prior, for a relative change that all of a stack's shells share."""

    def __init__(self, departures: Departures, node_times: Floats, unexplained: Floats) -> None:
        """``unexplained[node, grid point]`` is the harmonics' misfit as a share of TEC."""
        grid, year = departures.stack.grid, utc_datetime(node_times[0]).year
        latitude, longitude = (axis.ravel() for axis in grid.mesh())
        night = np.interp(solar_hour(node_times[:, None], longitude), *_TUBE_NIGHT)
        self._departures = departures
        self._bases = (_bumps(latitude / _WAVE_DEGREES, longitude / _WAVE_DEGREES), _tubes(grid, year))
        self._amplitudes = [(gain * unexplained).astype(np.float32) for gain in (_WAVE_GAIN, _TUBE_GAIN * night)]
        counts = [basis.shape[1] for basis in self._bases]
        self._edges = counts[:1]
        self.correlation = node_correlation(np.repeat([_WAVE_HOURS, _TUBE_HOURS], counts))

    def maps(self, coefficients: Floats) -> Floats:
        parts = np.split(coefficients.astype(np.float32), self._edges, axis=1)
        change = sum(a * (b @ x.T).T for a, b, x in zip(self._amplitudes, self._bases, parts, strict=True))
        return self._departures.gain * np.asarray(change)[:, None]

    def adjoint(self, maps: Floats) -> Floats:
        change = self._over_shells(maps)
        return np.hstack([(a * change) @ b for a, b in zip(self._amplitudes, self._bases, strict=True)])

    def information(self, sigma_tecu: Floats) -> Floats:
        """Roughly what samples of the given sigmas add to each unknown's diagonal of the normal matrix."""
        projection = self._departures.projection
        weight = self._over_shells(projection.adjoint(projection.slant(self._departures.gain) / sigma_tecu**2))
        return np.hstack([(a**2 * weight) @ b.power(2) for a, b in zip(self._amplitudes, self._bases, strict=True)])

    def _over_shells(self, maps: Floats) -> Floats:
        return np.einsum("nsp,nsp->np", self._departures.gain, maps)


def _tubes(grid: Grid, year: int) -> sparse.csr_array:
    latitude, longitude = (axis.ravel() for axis in grid.mesh())
    along = dip_latitude(latitude, longitude, year, DIP_HEIGHT_KM) / _TUBE_LENGTH_DEGREES
    return _bumps(along, meridian_longitude(latitude, longitude, year, DIP_HEIGHT_KM) / _TUBE_WIDTH_DEGREES)


def _bumps(u: Floats, v: Floats) -> sparse.csr_array:
    """``[point, function]``: bell shapes centred on the whole numbers of two coordinates, of unit total variance."""
    around = np.arange(-1, 2)
    i, j = np.broadcast_arrays(np.rint(u)[:, None, None] + around[:, None], np.rint(v)[:, None, None] + around)
    weight = np.exp(-_BELL * ((i - u[:, None, None]) ** 2 + (j - v[:, None, None]) ** 2))
    weight /= np.linalg.norm(weight, axis=(1, 2), keepdims=True)
    column = np.unique((i + 1j * j).ravel(), return_inverse=True)[1]
    return sparse.csr_array((weight.ravel().astype(np.float32), (np.repeat(np.arange(len(u)), 9), column)))


_BELL = 1.0
