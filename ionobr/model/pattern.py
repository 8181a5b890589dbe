"""The form of the background: the logarithm of TEC as a series in height, dip latitude, local time and longitude.

Expanding the logarithm keeps every shell positive, and lets quiet and active days share one prior.
"""

from __future__ import annotations

import numpy as np

from ionobr.arrays import Floats
from ionobr.gnss.geomagnetic import dip_latitude
from ionobr.gnss.time import solar_hour
from ionobr.model.harmonics import DIP_HEIGHT_KM
from ionobr.model.layers import Stack

# Keyed by whether a stack is the plasmasphere. The sigmas are of the natural logarithm.
_TERMS = {False: 420, True: 16}
_SIGMA = {False: 0.6, True: 0.25}
# A lone station cannot tell a raised layer from a bias, so the profile's shape is held close to the textbook one.
_HIGHER_MODE_SIGMA = 0.15
# Each factor is a cosine series; the variance of its order k is (1 + (k / corner)²)^−slope.
_DIP_LIMIT_DEGREES = 60
_DIP_ORDERS, _DIP_CORNER, _DIP_SLOPE = 22, 3.0, 1.5
_HOUR_ORDERS, _HOUR_CORNER, _HOUR_SLOPE = 8, 1.2, 2.0
_LONGITUDE_SIGMAS = (1.0, 0.12, 0.04)
# The prior's mean: the F layer's typical low-latitude day, every three hours from local midnight.
_TYPICAL_DAY = (0.55, 0.25, 0.25, 1.1, 1.55, 1.7, 1.35, 0.87)


class Pattern:
    """The strongest products of a vertical mode and the three cosine series, each with a unit prior."""

    def __init__(self, stack: Stack, year: int) -> None:
        self.stack, self._year = stack, year
        dip = (1 + (np.arange(_DIP_ORDERS) / _DIP_CORNER) ** 2) ** (-_DIP_SLOPE / 2)
        hour = (1 + ((np.arange(2 * _HOUR_ORDERS + 1) + 1) // 2 / _HOUR_CORNER) ** 2) ** (-_HOUR_SLOPE / 2)
        if stack.is_plasmasphere:
            dip, hour = dip**2, np.where(np.arange(len(hour)), 0.4 * hour, 1)
        modes = stack.vertical_modes()
        mode_sigma = np.where(np.arange(len(modes)), _HIGHER_MODE_SIGMA, 1)
        sigma = np.einsum("v,d,h,l", mode_sigma, dip, hour, _LONGITUDE_SIGMAS).transpose(3, 0, 1, 2)
        sigma *= _SIGMA[stack.is_plasmasphere] / np.sqrt(np.sum(sigma[0] ** 2) / 4)
        strength = sigma * np.sqrt(stack.mode_variances())[:, None, None, None]
        kept = np.argsort(-strength, axis=None, kind="stable")[: _TERMS[stack.is_plasmasphere]]
        mode, self._dip, self._hour, self._longitude = np.unravel_index(kept, sigma.shape)
        self.gains = (modes[mode].T * sigma.ravel()[kept]).astype(np.float32)
        """``[shell, term]``."""

    def typical(self, hour: Floats) -> Floats:
        """The logarithm when every coefficient is zero."""
        if self.stack.is_plasmasphere:
            return np.zeros(len(hour), np.float32)
        count = len(_TYPICAL_DAY) - 1
        known = _waves(np.linspace(0, 24, len(_TYPICAL_DAY), endpoint=False))[:count]
        return np.linalg.lstsq(known.T, np.log(_TYPICAL_DAY))[0].astype(np.float32) @ _waves(hour)[:count]

    def terms(self, hour: Floats, latitude: Floats, longitude: Floats) -> Floats:
        """``[term, sample]``, without the gains."""
        terms = self._place_terms(latitude, longitude)
        terms *= _waves(hour)[self._hour]
        return terms

    def log_maps(self, coefficients: Floats, utc_seconds: Floats) -> Floats:
        """``[node, shell, grid point]``."""
        grid = self.stack.grid
        by_wave = self._hour == np.arange(2 * _HOUR_ORDERS + 1)[:, None]
        weights = ((self.gains * coefficients)[:, None] * by_wave).astype(np.float32)
        amplitudes = weights @ self._place_terms(*(axis.ravel() for axis in grid.mesh()))
        hours = solar_hour(utc_seconds[:, None], grid.longitudes)
        waves = _waves(hours.ravel()).reshape(-1, *hours.shape)
        maps = np.einsum("swyx,wnx->nsyx", amplitudes.reshape(*weights.shape[:2], *grid.shape), waves, optimize=True)
        return (maps + self.typical(hours.ravel()).reshape(len(hours), 1, 1, -1)).reshape(*maps.shape[:2], -1)

    def _place_terms(self, latitude: Floats, longitude: Floats) -> Floats:
        grid = self.stack.grid
        dip = dip_latitude(latitude, longitude, self._year, DIP_HEIGHT_KM)
        terms = _cosines((dip + _DIP_LIMIT_DEGREES) / (2 * _DIP_LIMIT_DEGREES), _DIP_ORDERS)[self._dip]
        terms *= _cosines((longitude - grid.west) / (grid.east - grid.west), len(_LONGITUDE_SIGMAS))[self._longitude]
        return terms


def _cosines(fraction: Floats, orders: int) -> Floats:
    return np.cos((np.pi * np.arange(orders)[:, None] * np.clip(fraction, 0, 1)).astype(np.float32))


def _waves(hour: Floats) -> Floats:
    """1, then the sine and cosine of each harmonic of the day."""
    index = np.arange(2 * _HOUR_ORDERS + 1)[:, None]
    return np.cos(((index + 1) // 2 * hour * (np.pi / 12) - index % 2 * (np.pi / 2)).astype(np.float32))
