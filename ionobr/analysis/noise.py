"""The noise under a periodogram, and the chance that it alone makes a peak.

Day-to-day TEC is red noise: its power rises with the period, so a test against white noise finds long periods
in anything. Here the noise level is fitted to the periodogram itself, and its uncertainty enters the test.

References: Vaughan, Astronomy & Astrophysics 431 (2005), for the test against a fitted continuum;
Baluev, MNRAS 385 (2008), for the number of trials in a search over continuous frequency.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ionobr.arrays import Booleans, Floats

# The continuum is straight on logarithmic axes between knots, which stand at these multiples of 1 / span.
_FIRST_KNOT = 24
_KNOT_RATIO = 3.0
_NORMAL_POINTS = np.linspace(-7, 7, 141)
_NORMAL_WEIGHTS = np.exp(-(_NORMAL_POINTS**2) / 2) / np.exp(-(_NORMAL_POINTS**2) / 2).sum()
# Gaps tie neighbouring frequencies together, and the continuum's shape is only approximate.
_VARIANCE_MARGIN = 1.5
_REMOVED_RATIO = 2.0


@dataclass(frozen=True)
class Continuum:
    """The mean power of the noise. Frequencies are in cycles over the whole span."""

    log_knots: Floats
    log_power: Floats
    covariance: Floats
    trials: float

    @classmethod
    def fit(cls, cycles: Floats, power: Floats, removed: Booleans, coverage: float) -> Continuum:
        """By maximum likelihood, for powers that are exponentially distributed about it.

        Where a line was ``removed`` the noise went with it. Lines are picked where the noise is high, so leaving
        those frequencies out would lower the continuum; they count as high instead.
        """
        segments = int(np.log(max(cycles[-1] / _FIRST_KNOT, 1)) / np.log(_KNOT_RATIO))
        knots = np.log([cycles[0], *np.geomspace(cycles[-1], _FIRST_KNOT, segments + 1)[::-1]])
        design, observed = _hats(knots, cycles), np.where(removed, np.median(power), power)
        inverse = np.linalg.pinv(design.T @ design)
        level = inverse @ (design.T @ (np.log(observed) + np.euler_gamma))
        for _ in range(30):
            ratio = np.where(removed, _REMOVED_RATIO, observed * np.exp(-design @ level))
            step = inverse @ (design.T @ (ratio - 1))
            level += step / max(1, np.abs(step).max())
            if np.abs(step).max() < 0.01:
                break
        return cls(knots, level, inverse * _VARIANCE_MARGIN / coverage, float(cycles[-1] - cycles[0]))

    def power(self, cycles: Floats) -> Floats:
        return np.exp(np.interp(np.log(cycles), self.log_knots, self.log_power))

    def false_alarm(self, cycles: Floats, power: Floats) -> Floats:
        """The probability that noise alone stands this far above the continuum at any frequency searched."""
        hats = _hats(self.log_knots, cycles)
        spread = np.sqrt(np.einsum("ij,jk,ik->i", hats, self.covariance, hats))
        ratio = (power / self.power(cycles))[:, None] * np.exp(spread[:, None] * _NORMAL_POINTS)
        return np.abs(np.expm1(-self.trials * (np.sqrt(np.maximum(ratio, 1)) * np.exp(-ratio)) @ _NORMAL_WEIGHTS))

    def threshold(self, cycles: Floats, false_alarm: float) -> Floats:
        """The power that has a given false-alarm probability."""
        low, high = self.power(cycles), self.power(cycles) * 1e6
        for _ in range(14):
            middle = np.sqrt(low * high)
            above = self.false_alarm(cycles, middle) < false_alarm
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return high


def bridge_gaps(residual: Floats, known: Booleans) -> Floats:
    """Fill gaps with what a first-order autoregression expects there.

    Zeros in the gaps would copy the strong slow noise to the gaps' own periods: a station that loses lock
    every evening would show a false 24-hour line.
    """
    values = np.where(known, residual, 0.0)
    pairs = known[1:] & known[:-1]
    scale = np.sqrt(np.sum(values[1:][pairs] ** 2) * np.sum(values[:-1][pairs] ** 2))
    rho = float(np.clip(values[1:] @ values[:-1] / scale, 0, 0.9999)) if scale else 0.0
    have, gaps = np.flatnonzero(known), np.flatnonzero(~known)
    after = np.searchsorted(have, gaps)
    left, right = have[after - 1], have[after]
    a, b = rho ** (gaps - left), rho ** (right - gaps)
    values[gaps] = (a * (1 - b**2) * values[left] + b * (1 - a**2) * values[right]) / (1 - (a * b) ** 2)
    return values


def _hats(log_knots: Floats, cycles: Floats) -> Floats:
    return np.column_stack([np.interp(np.log(cycles), log_knots, row) for row in np.eye(len(log_knots))])
