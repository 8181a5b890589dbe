"""How much of the time a station gave TEC, by day and by local hour.

Reference: Fonseca Junior, doctoral thesis, University of São Paulo (2002), whose gaps fell at 20-22 local time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ionobr.analysis.days import DayTable, group_means, mean, require_days
from ionobr.arrays import Floats


@dataclass(frozen=True)
class Availability:
    """Shares, from 0 to 1, of the quarter-hours that have a value."""

    overall: float
    by_day: Floats
    by_local_hour: Floats
    """Over the days with any data: a day off says nothing about the hour at which lock is lost."""
    by_month_and_hour: Floats
    """``[month, local hour]``, over the same days. NaN for a month with none."""


def availability(vtec: DayTable, longitude_degrees: float, now_utc_seconds: float = np.inf) -> Availability:
    """Quarter-hours after ``now_utc_seconds`` are not missing yet, and do not count."""
    require_days("Availability", 1, vtec.days_with_data)
    known = np.isfinite(vtec.values) & vtec.observed[:, None]
    due = known | (vtec.utc_seconds.reshape(known.shape) <= now_utc_seconds)
    present = DayTable(vtec.start_utc_seconds, np.where(due, known, np.nan))
    hourly = np.where(vtec.observed[:, None], present.in_local_time(longitude_degrees).binned(4), np.nan)
    return Availability(
        overall=float(mean(present.values)),
        by_day=mean(present.values, axis=1),
        by_local_hour=mean(hourly, axis=0),
        by_month_and_hour=group_means(hourly, vtec.months()[1]),
    )
