"""The day's regular ionosphere: a pattern in dip latitude and local time that follows the Sun.

It is fitted to the same data as everything else. It carries what one longitude has seen to the others and into
the forecast, and it sets the size of the departures that the harmonics are allowed. Its logarithm is what is
expanded, so that every shell stays positive and quiet and active days need no different settings.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ionobr.arrays import Floats
from ionobr.gnss.geomagnetic import dip_latitude
from ionobr.gnss.time import solar_hour, utc_datetime
from ionobr.model.bias_model import BiasModel
from ionobr.model.harmonics import DIP_HEIGHT_KM
from ionobr.model.layers import Stack
from ionobr.model.noise import wandering_whitener
from ionobr.model.rays import Rays
from ionobr.model.weights import scale_tecu

_MOST_SAMPLES = 14_000
_SAMPLE_STEPS = 6
_ITERATIONS = 7
_TERMS = {False: 420, True: 16}
# Of the natural logarithm of TEC, in the ionosphere and in the plasmasphere.
_SIGMA = {False: 0.8, True: 0.5}
_HIGHER_MODE_SIGMA = 0.6
_LEVEL_SIGMA = 2.0
# Each factor of the expansion is a cosine series; the variance of its order k is (1 + (k / corner)²)^−slope.
_DIP_LIMIT_DEGREES = 60
_DIP_ORDERS, _DIP_CORNER, _DIP_SLOPE = 22, 3.0, 1.5
_HOUR_ORDERS, _HOUR_CORNER, _HOUR_SLOPE = 8, 1.2, 2.0
_LONGITUDE_SIGMAS = (1.0, 0.12, 0.04)
_FIRST_GUESS_TECU = 25.0
# Neighbouring arcs share most of their misfit, so each counts for less than its own size says.
_MISFIT_INFLATION = 2.0


@dataclass(frozen=True)
class Background:
    maps: list[Floats]
    """Per stack, ``[node, shell, grid point]`` in TECU."""
    biases_ns: Floats


class _Expansion:
    """The strongest products of a vertical mode and of cosines in dip latitude, local time and longitude."""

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

    def place_terms(self, latitude: Floats, longitude: Floats) -> Floats:
        grid = self.stack.grid
        dip = dip_latitude(latitude, longitude, self._year, DIP_HEIGHT_KM)
        across = _cosines((dip + _DIP_LIMIT_DEGREES) / (2 * _DIP_LIMIT_DEGREES), _DIP_ORDERS)
        along = _cosines((longitude - grid.west) / (grid.east - grid.west), len(_LONGITUDE_SIGMAS))
        return across[self._dip] * along[self._longitude]

    def terms(self, utc_seconds: Floats, latitude: Floats, longitude: Floats) -> Floats:
        """``[term, sample]``."""
        return self.place_terms(latitude, longitude) * _waves(solar_hour(utc_seconds, longitude))[self._hour]

    def log_maps(self, coefficients: Floats, utc_seconds: Floats) -> Floats:
        """``[node, shell, grid point]``."""
        latitude, longitude = (axis.ravel() for axis in self.stack.grid.mesh())
        by_wave = self._hour == np.arange(2 * _HOUR_ORDERS + 1)[:, None]
        weights = (self.gains * coefficients)[:, None] * by_wave
        amplitudes = weights.astype(np.float32) @ self.place_terms(latitude, longitude)
        return np.array([(amplitudes * _waves(solar_hour(time, longitude))).sum(axis=1) for time in utc_seconds])


def _cosines(fraction: Floats, orders: int) -> Floats:
    return np.cos((np.pi * np.arange(orders)[:, None] * np.clip(fraction, 0, 1)).astype(np.float32))


def _waves(hour: Floats) -> Floats:
    """1, then the sine and cosine of each harmonic of the day."""
    index = np.arange(2 * _HOUR_ORDERS + 1)[:, None]
    return np.cos(((index + 1) // 2 * hour * (np.pi / 12) - index % 2 * (np.pi / 2)).astype(np.float32))


def fit_background(rays: Rays, stacks: list[Stack], biases: BiasModel) -> Background:
    """Gauss-Newton on a sample of the rays, with weights that follow the misfit and resist outliers."""
    sample = _sample(rays)
    year = utc_datetime(rays.start_utc_seconds).year
    expansions = [_Expansion(stack, year) for stack in stacks]
    edges = np.cumsum([1] + [expansion.gains.shape[1] for expansion in expansions])
    shells = []
    for expansion, first, last in zip(expansions, edges, edges[1:], strict=False):
        for height, share, gain in zip(
            expansion.stack.heights_km, expansion.stack.shares, expansion.gains, strict=True
        ):
            latitude, longitude, factor = sample.pierce_points(height)
            terms = expansion.terms(sample.utc_seconds, latitude, longitude) * gain[:, None]
            shells.append((slice(first, last), terms, _FIRST_GUESS_TECU * share * factor))

    def predict(x: Floats) -> list[Floats]:
        return [
            base * np.exp(np.minimum(_LEVEL_SIGMA * x[0] + x[part].astype(np.float32) @ terms, 5))
            for part, terms, base in shells
        ]

    count = edges[-1]
    bias_columns = biases.per_arc[sample.arc]
    bias_mean, bias_precision = biases.prior()
    prior = linalg.block_diag(np.eye(count), bias_precision)
    mean = np.concatenate([np.zeros(count), bias_mean])
    x = mean.copy()
    for iteration in range(_ITERATIONS):
        parts = predict(x)
        slant = np.sum(parts, axis=0)
        residual = sample.levelled_tecu - slant - bias_columns @ x[count:]
        whitener = _whitener(sample, residual, slant, biases.level_sigma_tecu[sample.arc], trust_levels=iteration > 0)
        jacobian = np.zeros((count, len(sample)), np.float32)
        jacobian[0] = _LEVEL_SIGMA * slant
        for (part, terms, _), value in zip(shells, parts, strict=True):
            jacobian[part] += terms * value.astype(np.float32)
        a, b, r = whitener @ jacobian.T.astype(float), whitener @ bias_columns, whitener @ residual
        cross = b.T @ a
        normal = np.block([[a.T @ a, cross.T], [cross, (b.T @ b).toarray()]]) + prior
        change = linalg.cho_solve(linalg.cho_factor(normal), np.concatenate([r @ a, b.T @ r]) - prior @ (x - mean))
        # The exponential is far from linear over a large step.
        largest = np.quantile(np.abs(change[:count] @ jacobian) / slant, 0.99)
        x[:count] += change[:count] / max(1, largest)
        linear_rest = r - a @ change[:count] / max(1, largest)
        x[count:] += linalg.solve(
            normal[count:, count:], b.T @ linear_rest - bias_precision @ (x - mean)[count:], assume_a="pos"
        )
    maps = [
        np.exp(np.minimum(_LEVEL_SIGMA * x[0] + expansion.log_maps(x[first:last], rays.node_times), 5))
        * (_FIRST_GUESS_TECU * expansion.stack.shares[:, None])
        for expansion, first, last in zip(expansions, edges, edges[1:], strict=False)
    ]
    return Background([stack_maps.astype(np.float32) for stack_maps in maps], x[count:])


def _sample(rays: Rays) -> Rays:
    """Half-hourly samples of as many whole arcs as the budget allows, staggered in time."""
    stride = int(np.clip(len(rays) // (_MOST_SAMPLES // 4), 1, _SAMPLE_STEPS))
    sample = rays.take((rays.step + rays.arc) % stride == 0)
    # Multiples of the golden ratio spread evenly, so every station keeps its share.
    return sample.take(sample.arc * 0.6180339887 % 1 < _MOST_SAMPLES / len(sample))


def _whitener(rays: Rays, residual: Floats, slant: Floats, level_sigma: Floats, trust_levels: bool) -> sparse.csr_array:
    size = scale_tecu(slant)
    change = np.where(rays.starts_arc, np.nan, np.diff(residual, prepend=0)) / size
    relative = max(1.48 * np.nanmedian(np.abs(change)), 0.01) if np.isfinite(change).any() else 0.1
    total = np.hypot(level_sigma, 2 * relative * size) * (1 if trust_levels else 30)
    whitener = wandering_whitener(rays, relative * size, total)
    huber = np.sqrt(np.minimum(1, 2 / np.maximum(np.abs(whitener @ residual), 1e-9)))
    return whitener.multiply(huber[:, None] / _MISFIT_INFLATION).tocsr()
