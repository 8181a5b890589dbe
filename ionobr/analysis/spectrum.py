"""The periods in a series that has gaps and a solar-cycle trend.

Sinusoids and a slow trend are fitted together by least squares to the samples that exist, so neither gaps nor
trend bias a period or an amplitude. Candidates are taken from the periodogram one at a time, and then the least
significant is dropped until all that remain stand out from the red noise.

Reference: Vaníček, Astrophysics and Space Science 12 (1971), for least-squares spectral analysis.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d

from ionobr.analysis.days import DayTable, mean, require_days
from ionobr.analysis.noise import Continuum, bridge_gaps
from ionobr.arrays import Booleans, Floats

SIGNIFICANCE = 0.01
DAILY_NEEDS_DAYS = 60
FULL_NEEDS_DAYS = 7

_LONGEST_PERIOD_DAYS = 600  # anything slower belongs to the trend
_TREND_PIECE_DAYS = 900
_STRONGEST_CANDIDATES = 4
_DAILY_HARMONICS = 3  # a series of hours has these strong lines as well
_CANDIDATES = 12
_OVERSAMPLING = 4
# The seasons and the Sun's rotation modulate the daily wave. Its side bands lie this close, and are not listed.
_SIDE_BAND = 0.05
_MODULATION_DAYS = 7
# Day-to-day changes of a strong line raise humps of noise narrower than the continuum can follow, up to this high.
_LEAST_SHARE = 0.03
_CURVE_POINTS = 600
_LEAST_AMPLITUDE_TECU = 1e-3  # below this lies rounding, which is not random


@dataclass(frozen=True)
class Peak:
    period_days: float
    period_sigma_days: float
    amplitude_tecu: float
    false_alarm: float
    """The probability that the noise alone gives such a peak anywhere in the spectrum."""


@dataclass(frozen=True)
class Spectrum:
    peaks: tuple[Peak, ...]
    """The significant periods, strongest first."""
    period_days: Floats
    amplitude_tecu: Floats
    """The highest amplitude about each of ``period_days``, with the trend and the peaks' leakage removed."""
    noise_tecu: Floats
    threshold_tecu: Floats
    """The amplitude whose false-alarm probability is ``SIGNIFICANCE``."""


def daily_spectrum(daily_tecu: Floats) -> Spectrum:
    """Of one value a day, NaN in the gaps."""
    require_days("The spectrum of daily means", DAILY_NEEDS_DAYS, np.isfinite(daily_tecu).sum())
    return _spectrum(daily_tecu, step_days=1)


def full_spectrum(vtec: DayTable) -> Spectrum:
    """Of the hourly means, which keep periods down to two hours."""
    # The mean of part of an hour is off centre, and a gap at the same time each night would make a line of that.
    hourly = vtec.binned(4, least=4)
    require_days("The spectrum of the full series", FULL_NEEDS_DAYS, round(np.isfinite(hourly).sum() / 24))
    return _spectrum((hourly - _modulation(hourly)).ravel(), step_days=1 / 24)


def _modulation(hourly: Floats) -> Floats:
    """The slow change in the shape of the day, ``[day, hour]``, with no mean by day or by hour.

    It is the side bands of the daily harmonics, which a gap every evening would copy to the other harmonics.
    """
    departure = hourly - mean(hourly, axis=0)
    departure -= mean(departure, axis=1)[:, None]
    known = np.isfinite(hourly)
    weight = np.maximum(gaussian_filter1d(known.astype(float), _MODULATION_DAYS, axis=0), 1e-9)
    slow = np.zeros(hourly.shape)
    for _ in range(2):  # the second pass restores what smoothing took from the seasonal terms
        slow += gaussian_filter1d(np.where(known, departure - slow, 0), _MODULATION_DAYS, axis=0) / weight
    slow[~known] = np.nan
    return slow - mean(slow, axis=0)


def _spectrum(values: Floats, step_days: float) -> Spectrum:
    have = np.flatnonzero(np.isfinite(values))
    series = _Series(values[have[0] : have[-1] + 1], step_days)
    fit = series.fit(series.candidates())
    # A dropped candidate goes back into the noise, which raises the bar for the others.
    while (false_alarm := series.false_alarms(fit)).max(initial=0) > SIGNIFICANCE:
        fit = series.fit(np.delete(fit.cycles, false_alarm.argmax()), steps=0)
    leading = fit.amplitudes >= _LEAST_SHARE * fit.amplitudes.max(initial=0)
    return series.describe(series.fit(fit.cycles[leading]), false_alarm[leading])


@dataclass(frozen=True)
class _Fit:
    cycles: Floats
    design: Floats
    """Rows at the known samples: each line's cosine, then each one's sine, then the trend."""
    terms: Floats
    residual: Floats

    @property
    def amplitudes(self) -> Floats:
        return np.hypot(*self.terms[: 2 * len(self.cycles)].reshape(2, -1))

    def own_parts(self) -> Iterator[Floats]:
        """Of each line, what the others and the trend could not stand in for."""
        inverse = np.linalg.pinv(self.design @ self.design.T, rcond=1e-12, hermitian=True)
        for line in range(len(self.cycles)):
            pair = [line, line + len(self.cycles)]
            yield self.terms[pair] @ np.linalg.pinv(inverse[np.ix_(pair, pair)]) @ inverse[pair] @ self.design


class _Series:
    """Evenly spaced samples, the first and the last of them known. Frequencies are in cycles over the span."""

    def __init__(self, values: Floats, step_days: float) -> None:
        self.known: Booleans = np.isfinite(values)
        self.values = values[self.known].astype(float)
        self.count = len(values)
        self.span_days = self.count * step_days
        self.angle = 2 * np.pi * (np.arange(self.count) / self.count - 0.5)
        self.lowest = max(2.0, self.span_days / _LONGEST_PERIOD_DAYS)
        self.highest = self.count / 2 - 1
        degree = min(3, 1 + int(self.span_days / 550))
        knots = np.linspace(-np.pi, np.pi, max(1, int(self.span_days / _TREND_PIECE_DAYS)) + 1)
        self.trend = BSpline.design_matrix(self.angle[self.known], np.pad(knots, degree, "edge"), degree).toarray().T

    def candidates(self) -> Floats:
        fit = self.fit(np.zeros(0), steps=0)
        strongest = _STRONGEST_CANDIDATES + _DAILY_HARMONICS * (self.span_days < self.count)
        for turn in range(min(_CANDIDATES, self.count // 15)):
            cycles, power = self.periodogram(fit.residual, _OVERSAMPLING)
            # Strong lines lift the fitted noise and would hide behind it, so they go first, by power alone.
            score = power if turn < strongest else power / self.noise(fit).power(cycles)
            for taken in fit.cycles:
                score = np.where(np.abs(cycles - taken) < max(1.5, _SIDE_BAND * taken), 0, score)
            # All are fitted again: under a nightly gap, an error in one harmonic of the day looks like another.
            fit = self.fit(np.append(fit.cycles, cycles[score.argmax()]), steps=1)
        return fit.cycles

    def fit(self, cycles: Floats, steps: int = 2) -> _Fit:
        """Lines and trend together, with some steps that refine the frequencies."""
        angle = self.angle[self.known]
        # Two frequencies that were free to meet would fit noise with huge, cancelling amplitudes.
        nearest = np.abs(cycles[:, None] - cycles + np.diag(np.full(len(cycles), np.inf))).min(axis=1, initial=np.inf)
        room = np.clip((nearest - 1) / 2, 0, 0.25)
        low, high = np.maximum(cycles - room, self.lowest), np.minimum(cycles + room, self.highest)
        for remaining in reversed(range(steps + 1)):
            cosine, sine = _cosine_and_sine(np.outer(cycles, angle))
            design = np.vstack([cosine, sine, self.trend])
            terms = _solve(design, self.values)
            a, b = terms[: 2 * len(cycles)].reshape(2, len(cycles), 1)
            residual = self.values - terms @ design
            if remaining:  # a Gauss-Newton step in frequency
                step = _solve(np.vstack([angle * (b * cosine - a * sine), design]), residual)[: len(cycles)]
                cycles = np.clip(cycles + step, low, high)
        return _Fit(cycles, design, terms, residual)

    def bridged(self, samples: Floats) -> Floats:
        full = np.zeros(self.count)
        full[self.known] = samples
        return bridge_gaps(full, self.known)

    def periodogram(self, samples: Floats, oversampling: int = 1) -> tuple[Floats, Floats]:
        """Frequencies, and the squared amplitude at each."""
        length = next_fast_len(self.count * oversampling, real=True) if oversampling > 1 else self.count
        transform = rfft(self.bridged(samples), length)
        cycles = np.arange(len(transform)) * self.count / length
        searched = (self.lowest <= cycles) & (cycles <= self.highest)
        return cycles[searched], np.abs(2 * transform[searched] / len(samples)) ** 2

    def noise(self, fit: _Fit) -> Continuum:
        cycles, power = self.periodogram(fit.residual)
        removed = np.any(np.abs(cycles[:, None] - fit.cycles) < 0.75, axis=1)
        return Continuum.fit(cycles, np.maximum(power, _LEAST_AMPLITUDE_TECU**2), removed, float(self.known.mean()))

    def false_alarms(self, fit: _Fit) -> Floats:
        # A line's power is measured just as the noise's is, and may not exceed what least squares found.
        power = [
            min(
                np.sum((2 * _cosine_and_sine(line * self.angle) @ self.bridged(fit.residual + own) / len(own)) ** 2),
                2 * np.mean(own**2) / self.known.mean() ** 2,
            )
            for line, own in zip(fit.cycles, fit.own_parts(), strict=True)
        ]
        return self.noise(fit).false_alarm(fit.cycles, np.array(power))

    def describe(self, fit: _Fit, false_alarm: Floats) -> Spectrum:
        lines, amplitudes, noise = fit.cycles, fit.amplitudes, self.noise(fit)
        sigma_cycles = np.sqrt(noise.power(lines) / 2) / (amplitudes * self.angle[self.known].std())
        periods = self.span_days / lines
        peaks = [
            Peak(*map(float, row))
            for row in zip(periods, periods * sigma_cycles / lines, amplitudes, false_alarm, strict=True)
        ]

        cycles, power = self.periodogram(fit.residual, _OVERSAMPLING)
        for line, amplitude in zip(lines, amplitudes, strict=True):
            power = np.maximum(power, amplitude**2 * np.exp(-np.minimum(3 * (cycles - line) ** 2, 100)))
        starts = np.unique(np.searchsorted(cycles, np.geomspace(cycles[0], cycles[-1], _CURVE_POINTS)[:-1]))
        shown = (np.add.reduceat(cycles, starts) / np.diff([*starts, len(cycles)]))[::-1]
        return Spectrum(
            peaks=tuple(sorted(peaks, key=lambda peak: -peak.amplitude_tecu)),
            period_days=self.span_days / shown,
            amplitude_tecu=np.sqrt(np.maximum.reduceat(power, starts))[::-1],
            noise_tecu=np.sqrt(noise.power(shown)),
            threshold_tecu=np.sqrt(noise.threshold(shown, SIGNIFICANCE)),
        )


def _solve(rows: Floats, values: Floats) -> Floats:
    """Least squares by the normal equations, for functions given as rows. Years without data leave some idle."""
    return np.linalg.lstsq(rows @ rows.T, rows @ values, rcond=1e-12)[0]


def _cosine_and_sine(phase: Floats) -> Floats:
    # Single precision is several times faster, and ample once the whole turns are removed.
    reduced = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
    return np.array([np.cos(reduced), np.sin(reduced)], float)
