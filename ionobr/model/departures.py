"""The ionosphere's departures from its background: regional harmonics on the shells, at every node.

A shell's departure is its background times a sum of products of a vertical mode and a horizontal function.
Each product's coefficient has a unit prior, and follows a first-order Gauss-Markov process in time.
"""

from __future__ import annotations

import numpy as np

from ionobr.arrays import Floats, Integers
from ionobr.gnss.time import utc_datetime
from ionobr.model.harmonics import Spectrum, regional_basis
from ionobr.model.layers import Projection, Stack, rows_of_equal_length
from ionobr.model.markov import node_correlation
from ionobr.model.rays import Rays

_IONOSPHERE = (Spectrum(0.2, corner=6, slope=2.0, stretch=2.0), Spectrum(0.04, corner=30, slope=2.0, stretch=1.0))
_PLASMASPHERE = (Spectrum(1.0, corner=5, slope=2.0, stretch=2.0),)
_PLASMASPHERE_DEGREE = 15
_FUNCTIONS = {False: 570, True: 30}
_HIGHER_MODE_SIGMA = 2.5
# Departures do not vanish at night as fast as TEC does: this share of the mean is added to the background.
_NIGHT_FLOOR = 0.2
# The strongest function's correlation time. Weaker ones are smaller, and live less long.
_LONGEST_HOURS = {False: 8.0, True: 24.0}
_HOURS_EXPONENT = 0.2


class Departures:
    """One stack's unknowns, ``[node, function]``, and the linear map from them to maps."""

    def __init__(self, stack: Stack, background: Floats, rays: Rays, degree: int) -> None:
        high = stack.is_plasmasphere
        year = utc_datetime(rays.start_utc_seconds).year
        spectra, degree = (_PLASMASPHERE, min(degree, _PLASMASPHERE_DEGREE)) if high else (_IONOSPHERE, degree)
        basis = regional_basis(stack.grid, year, degree, spectra)
        self.stack = stack
        self.projection = Projection(stack, rays)
        self.gain = background + _NIGHT_FLOOR * background.mean(axis=(0, 2), keepdims=True)
        mode_sigma = np.where(np.arange(len(stack.heights_km)), _HIGHER_MODE_SIGMA, 1)
        power = np.mean(basis**2, axis=0)
        strength = np.outer(stack.mode_variances() * mode_sigma**2, power)
        weakest = np.sort(strength, axis=None)[::-1][: _FUNCTIONS[high]][-1]
        counts = [count for count in (strength >= weakest).sum(axis=1) if count]
        self._modes = (stack.vertical_modes() * mode_sigma[:, None])[: len(counts)].astype(np.float32)
        self._bases = [np.ascontiguousarray(basis[:, :count]) for count in counts]
        self._edges = np.cumsum(counts)[:-1]
        hours = (
            _LONGEST_HOURS[high] * (np.concatenate([power[:count] for count in counts]) / power[0]) ** _HOURS_EXPONENT
        )
        self.correlation = node_correlation(hours)
        """Of each coefficient, from one node to the next."""

    def maps(self, coefficients: Floats) -> Floats:
        parts = np.split(coefficients.astype(np.float32), self._edges, axis=1)
        patterns = np.stack([part @ basis.T for part, basis in zip(parts, self._bases, strict=True)], axis=1)
        return self.gain * (self._modes.T @ patterns)

    def adjoint(self, maps: Floats) -> Floats:
        patterns = self._modes @ (self.gain * maps)
        return np.hstack([patterns[:, mode] @ basis for mode, basis in enumerate(self._bases)])

    def design(self, node: int, rows: Integers) -> Floats:
        """``[ray, function]`` for rays at a node's own time."""
        points, weights = self.projection.footprints(rows)
        weights = weights * self.gain[node][np.arange(points.shape[1])[:, None], points]
        return np.hstack(
            [
                rows_of_equal_length(weights * mode[:, None], points, len(basis)) @ basis
                for mode, basis in zip(self._modes, self._bases, strict=True)
            ]
        )

    def vertical(self, node: int, coefficients: Floats) -> Floats:
        """``[grid point, draw]``: the sum over the shells, for ``coefficients[function, draw]``."""
        gains, parts = self._modes @ self.gain[node], np.split(coefficients, self._edges)
        return np.sum([g[:, None] * (basis @ x) for g, basis, x in zip(gains, self._bases, parts, strict=True)], axis=0)
