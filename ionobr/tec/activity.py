"""What is kept of the ionosphere's small-scale activity: a record per station, and maps per solution.

Both count in quarter-hours, each named by its start, which is a node of the solution. They hold measurements
only. Levels and events are derived on reading, because the disturbed hours straddle midnight UT, where one
stored day ends and the next begins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ionobr.arrays import Floats
from ionobr.gnss.grid import Grid

QUARTER_SECONDS = 900
ACTIVITY_FIELDS = ("roti_tecu_min", "slips", "lost_share", "satellites")


@dataclass(frozen=True)
class StationActivity:
    """One value a quarter-hour in each array; float32, but for the times. NaN in all four means not processed."""

    code: str
    utc_seconds: Floats
    """The start of each quarter-hour, rising."""
    roti_tecu_min: Floats
    """The upper quartile of the 5-minute ROTI of the satellites in view. NaN where none could be formed."""
    slips: Floats
    """The number of cycle slips and losses of lock."""
    lost_share: Floats
    """The share of samples, from 0 to 1, that are missing from satellites in mid-pass."""
    satellites: Floats
    """The mean number of satellites tracked on two frequencies; 0 where the receiver gave nothing."""


@dataclass(frozen=True)
class RotiMaps:
    """``roti_tecu_min[quarter-hour, latitude, longitude]``, float32, NaN where no ray passed."""

    start_utc_seconds: float
    grid: Grid
    roti_tecu_min: Floats

    def at(self, utc_seconds: float) -> Floats:
        """The map of the quarter-hour that ends at or runs through a time, so that the newest node has one."""
        elapsed = (utc_seconds - self.start_utc_seconds) / QUARTER_SECONDS
        if not 0 <= elapsed <= len(self.roti_tecu_min) or not len(self.roti_tecu_min):
            return np.full(self.grid.shape, np.nan, np.float32)
        return self.roti_tecu_min[max(int(np.ceil(elapsed)) - 1, 0)]
