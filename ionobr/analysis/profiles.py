"""The course of TEC through the day, month by month.

Reference: Fonseca Junior, doctoral thesis, University of São Paulo (2002).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ionobr.analysis.days import QUARTERS_A_DAY, Dates, DayTable, mean, require_days
from ionobr.arrays import Floats

LOCAL_HOURS = np.arange(QUARTERS_A_DAY) / 4


@dataclass(frozen=True)
class MonthProfile:
    """The days of a month that have data, at ``LOCAL_HOURS`` of mean solar time."""

    month: np.datetime64
    dates: Dates
    vtec_tecu: Floats
    """``[day, hour]``."""

    @property
    def mean_tecu(self) -> Floats:
        return mean(self.vtec_tecu, axis=0)

    def extremes_local_hour(self) -> tuple[float, float]:
        """When the mean profile is lowest and highest; NaN for a month without data."""
        if not len(self.dates):
            return np.nan, np.nan
        return float(LOCAL_HOURS[np.nanargmin(self.mean_tecu)]), float(LOCAL_HOURS[np.nanargmax(self.mean_tecu)])


def monthly_profiles(vtec: DayTable, longitude_degrees: float) -> list[MonthProfile]:
    """One profile for each calendar month of the table. A day is a UTC day, wrapped round local midnight."""
    require_days("A daily profile", 1, vtec.days_with_data)
    local = vtec.in_local_time(longitude_degrees).values
    observed = vtec.observed
    months, month_of_day = vtec.months()
    chosen = [observed & (month_of_day == number) for number in range(len(months))]
    return [MonthProfile(month, vtec.dates[days], local[days]) for month, days in zip(months, chosen, strict=True)]
