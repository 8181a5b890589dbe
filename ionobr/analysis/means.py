"""Daily, daytime and night-time means of a station's TEC, and how they follow solar activity.

Reference: Fonseca Junior, doctoral thesis, University of São Paulo (2002), for the hours of day and night.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ionobr.analysis.days import DayTable, group_means, mean, require_days
from ionobr.arrays import Floats

DAYTIME_LOCAL_HOURS = (6, 16)
# TEC varies fivefold in a day, so the mean of a fragment says more about the gap than about the day.
LEAST_COVERAGE = 0.75
CORRELATION_DAYS = 27  # one turn of the Sun
_LEAST_DAYS_A_MONTH = 7
_LEAST_MONTHS = 6


@dataclass(frozen=True)
class Means:
    """One value a UTC day, in TECU; NaN where under three quarters of the hours were observed."""

    daily_tecu: Floats
    daytime_tecu: Floats
    night_tecu: Floats


@dataclass(frozen=True)
class Correlation:
    """Pearson's r with a solar index. A figure is NaN where the history is too short for it."""

    days: int
    daily: float
    monthly: float
    tecu_per_unit: float


def daily_means(vtec: DayTable, longitude_degrees: float) -> Means:
    hour = vtec.local_hours(longitude_degrees)
    by_day = (DAYTIME_LOCAL_HOURS[0] <= hour) & (hour < DAYTIME_LOCAL_HOURS[1])
    daytime, night = (mean(vtec.values[:, part], 1, LEAST_COVERAGE * part.sum()) for part in (by_day, ~by_day))
    require_days("A daily mean", 1, int(np.sum(np.isfinite(daytime) | np.isfinite(night))))
    # Weighting the two parts by their length keeps a gap in the night from raising the day's mean.
    return Means(by_day.mean() * daytime + (1 - by_day.mean()) * night, daytime, night)


def correlate(vtec: DayTable, tecu: Floats, index: Floats) -> Correlation:
    """Between one of the means of ``vtec`` and an index, each with one value a day."""
    both = np.isfinite(tecu) & np.isfinite(index)
    pairs = np.where(both[:, None], np.column_stack([index, tecu]), np.nan)
    daily, slope = _regress(pairs, CORRELATION_DAYS)
    monthly, _ = _regress(group_means(pairs, vtec.months()[1], _LEAST_DAYS_A_MONTH), _LEAST_MONTHS)
    return Correlation(int(both.sum()), daily, monthly, slope)


def _regress(pairs: Floats, least: int) -> tuple[float, float]:
    x, y = pairs[np.isfinite(pairs[:, 0])].T
    if len(x) < least or np.ptp(x) == 0 or np.ptp(y) == 0:
        return np.nan, np.nan
    r = float(np.corrcoef(x, y)[0, 1])
    return r, r * float(y.std() / x.std())
