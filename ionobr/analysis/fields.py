"""Maps derived from maps of vertical TEC: the gradient, and the departure from the usual."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ionobr.arrays import Floats
from ionobr.gnss.geometry import EARTH_RADIUS_KM
from ionobr.gnss.grid import Grid
from ionobr.gnss.signals import metres_per_tecu

MEDIAN_DAYS = 27
"""One rotation of the Sun."""
FEWEST_MEDIAN_DAYS = 7


def gradient_mm_per_km(grid: Grid, vtec_tecu: Floats) -> Floats:
    """The steepest slope of the vertical L1 delay along the ground: also parts per million of a baseline."""
    step_km = np.radians(grid.step) * EARTH_RADIUS_KM
    north, east = np.gradient(vtec_tecu, step_km, axis=(-2, -1))
    slope = np.hypot(north, east / np.cos(np.radians(grid.latitudes))[:, None])
    return np.where(np.isnan(vtec_tecu), np.nan, 1e3 * metres_per_tecu() * slope)


def departure_tecu(vtec_tecu: Floats, earlier_tecu: Sequence[Floats]) -> Floats:
    """A map less the median of earlier days' maps for that time of day. NaN where too few days have a value."""
    earlier = np.asarray(earlier_tecu)
    enough = np.isfinite(earlier).sum(axis=0) >= FEWEST_MEDIAN_DAYS
    return np.where(enough, vtec_tecu - np.nanmedian(np.where(enough, earlier, 0), axis=0), np.nan)
