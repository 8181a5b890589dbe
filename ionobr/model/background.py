"""The day's regular ionosphere: a pattern in dip latitude and local time that follows the Sun.

It is fitted to the same data as everything else. It carries what one longitude has seen to the others and into
the forecast, and it sets the size of the departures that the harmonics are allowed. Its logarithm is what is
expanded, so that every shell stays positive and quiet and active days need no different settings.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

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
_FREEDOM_FROM = 1
_REFUTING_ITERATIONS = (3, 4, 5)
_TERMS = {False: 420, True: 16}
# Of the natural logarithm of TEC, in the ionosphere and in the plasmasphere.
_SIGMA = {False: 0.6, True: 0.25}
_HIGHER_MODE_SIGMA = 0.15
_LEVEL_SIGMA = 2.0
# Each factor of the expansion is a cosine series; the variance of its order k is (1 + (k / corner)²)^−slope.
_DIP_LIMIT_DEGREES = 60
_DIP_ORDERS, _DIP_CORNER, _DIP_SLOPE = 22, 3.0, 1.5
_HOUR_ORDERS, _HOUR_CORNER, _HOUR_SLOPE = 8, 1.2, 2.0
_LONGITUDE_SIGMAS = (1.0, 0.12, 0.04)
_FIRST_GUESS_TECU = 25.0
# The prior's mean: the F layer's typical low-latitude day, every three hours from local midnight.
_TYPICAL_DAY = (0.55, 0.25, 0.25, 1.1, 1.55, 1.7, 1.35, 0.87)
_FREEDOM = 1.0
# Neighbouring arcs share most of their misfit, so each counts for less than its own size says.
_MISFIT_INFLATION = 5.0


@dataclass(frozen=True)
class Background:
    maps: list[Floats]
    """Per stack, ``[node, shell, grid point]`` in TECU."""
    biases_ns: Floats
    bias_sigmas_ns: Floats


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

    def typical(self, hour: Floats) -> Floats:
        """The logarithm when every coefficient is zero."""
        if self.stack.is_plasmasphere:
            return np.zeros(len(hour), np.float32)
        count = len(_TYPICAL_DAY) - 1
        known = _waves(np.linspace(0, 24, len(_TYPICAL_DAY), endpoint=False))[:count]
        return np.linalg.lstsq(known.T, np.log(_TYPICAL_DAY))[0].astype(np.float32) @ _waves(hour)[:count]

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
        grid = self.stack.grid
        hours = solar_hour(utc_seconds[:, None], grid.longitudes)
        waves = _waves(hours.ravel()).reshape(-1, *hours.shape)
        maps = np.einsum("swyx,wnx->nsyx", amplitudes.reshape(*amplitudes.shape[:2], *grid.shape), waves, optimize=True)
        return (maps + self.typical(hours.ravel()).reshape(len(hours), 1, 1, -1)).reshape(*maps.shape[:2], -1)


def _cosines(fraction: Floats, orders: int) -> Floats:
    return np.cos((np.pi * np.arange(orders)[:, None] * np.clip(fraction, 0, 1)).astype(np.float32))


def _waves(hour: Floats) -> Floats:
    """1, then the sine and cosine of each harmonic of the day."""
    index = np.arange(2 * _HOUR_ORDERS + 1)[:, None]
    return np.cos(((index + 1) // 2 * hour * (np.pi / 12) - index % 2 * (np.pi / 2)).astype(np.float32))


class _SlantModel:
    """The background along some rays. Its unknowns are the overall level, then each stack's terms."""

    def __init__(self, stacks: list[Stack], rays: Rays) -> None:
        self._expansions = [_Expansion(stack, utc_datetime(rays.start_utc_seconds).year) for stack in stacks]
        edges = np.cumsum([1] + [expansion.gains.shape[1] for expansion in self._expansions])
        self._parts = [slice(*pair) for pair in pairwise(edges)]
        self.unknowns = int(edges[-1])
        self._shells = []
        for index, (stack, expansion) in enumerate(zip(stacks, self._expansions, strict=True)):
            for height, share, gain in zip(stack.heights_km, stack.shares, expansion.gains, strict=True):
                latitude, longitude, factor = rays.pierce_points(height)
                terms = expansion.terms(rays.utc_seconds, latitude, longitude) * gain[:, None]
                typical = np.exp(expansion.typical(solar_hour(rays.utc_seconds, longitude)))
                self._shells.append((index, terms, (share * factor * typical).astype(np.float32)))

    def slant(self, x: Floats) -> tuple[Floats, Floats]:
        """Slant TEC ``[stack, ray]``, and the derivatives of its sum ``[unknown, ray]``."""
        jacobian = np.zeros((self.unknowns, len(self._shells[0][2])), np.float32)
        slant = np.zeros((len(self._parts), jacobian.shape[1]), np.float32)
        for stack, terms, scale in self._shells:
            part = self._parts[stack]
            value = scale * _tecu(x, x[part].astype(np.float32) @ terms)
            slant[stack] += value
            jacobian[part] += terms * value
        jacobian[0] = _LEVEL_SIGMA * slant.sum(axis=0)
        return slant, jacobian

    def freedom_gradient(self, slant: Floats, jacobian: Floats, leverage: Floats) -> Floats:
        """How the fit's freedom, ½ log det of its normal matrix, grows with each unknown.

        A prior on the logarithm lets more TEC fit any wiggle more cheaply, so the plain best fit adds TEC everywhere
        and hides it in the biases. Charging for the freedom, as the marginal likelihood does, removes that lean.
        ``leverage[unknown, ray]`` is each term's part in each ray's fit.
        """
        gradient = np.zeros(self.unknowns)
        for part, tecu in zip(self._parts, slant, strict=True):
            share = leverage[part].sum(axis=0)
            gradient[part] = jacobian[part] @ (share / tecu)
            gradient[0] += _LEVEL_SIGMA * share.sum()
        return gradient

    def maps(self, x: Floats, utc_seconds: Floats) -> list[Floats]:
        return [
            (_tecu(x, expansion.log_maps(x[part], utc_seconds)) * expansion.stack.shares[:, None]).astype(np.float32)
            for expansion, part in zip(self._expansions, self._parts, strict=True)
        ]


def _tecu(x: Floats, logarithm: Floats) -> Floats:
    return _FIRST_GUESS_TECU * np.exp(np.minimum(_LEVEL_SIGMA * float(x[0]) + logarithm, 5))


def fit_background(rays: Rays, stacks: list[Stack], biases: BiasModel) -> Background:
    """Gauss-Newton on a sample of the rays, with weights that follow the misfit and resist outliers.

    Priors that the data refute are dropped from ``biases``.
    """
    sample = _sample(rays)
    model, bias_columns = _SlantModel(stacks, sample), biases.per_arc[sample.arc]
    count = model.unknowns
    x, biases_ns = np.zeros(count), biases.prior()[0]
    x[0] = _first_level(sample, model.slant(x)[0].sum(axis=0)) / _LEVEL_SIGMA
    for iteration in range(_ITERATIONS):
        by_stack, jacobian = model.slant(x)
        slant = by_stack.sum(axis=0)
        residual = sample.levelled_tecu - slant - bias_columns @ biases_ns
        whitener = _whitener(sample, residual, slant, biases.level_sigma_tecu[sample.arc], trust_levels=iteration > 0)
        a, b, r = whitener @ jacobian.T.astype(float), whitener @ bias_columns, whitener @ residual
        bias_mean, bias_precision = biases.prior()
        cross, corner = b.T @ a, (b.T @ b).toarray() + bias_precision
        normal = np.block([[a.T @ a + np.eye(count), cross.T], [cross, corner]])
        covariance = linalg.cho_solve(linalg.cho_factor(normal), np.eye(len(normal)))
        on_field, on_biases = r @ a - x, b.T @ r + bias_precision @ (bias_mean - biases_ns)
        if iteration >= _FREEDOM_FROM:
            leverage = a * (a @ covariance[:count, :count] + b @ covariance[count:, :count])
            on_field -= _FREEDOM * model.freedom_gradient(by_stack, jacobian, leverage.T)
        change = covariance[:count] @ np.concatenate([on_field, on_biases])
        # The exponential is far from linear over a large step.
        change /= max(1, np.quantile(np.abs(change @ jacobian) / slant, 0.99))
        x += change
        if DEBUG: print(iteration, x[0].round(2), (x@x).round(), np.median(slant).round(1), (r@r).round())
        biases_ns = biases_ns + linalg.solve(corner, on_biases - cross @ change, assume_a="pos")
        sigmas_ns = np.sqrt(covariance.diagonal()[count:])
        if iteration in _REFUTING_ITERATIONS:
            biases.drop_refuted(biases_ns, sigmas_ns)
    return Background(model.maps(x, rays.node_times), biases_ns, sigmas_ns)


def _first_level(rays: Rays, slant: Floats) -> float:
    """The logarithm of the factor that makes a guess change along the arcs as much as the data do."""
    inside = ~rays.starts_arc[1:]
    observed, guessed = (np.abs(np.diff(tecu))[inside] for tecu in (rays.levelled_tecu, slant))
    return float(np.log((np.median(observed) + 0.01) / (np.median(guessed) + 0.01))) if inside.any() else 0.0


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
DEBUG=False
