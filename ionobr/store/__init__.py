"""Tables and queries: the only code that knows SQL."""

from ionobr.store.records import (
    Publication,
    SolutionInfo,
    Station,
    StationResult,
    Tier,
    TieredLocalSeries,
    TieredSeries,
)
from ionobr.store.store import Store

__all__ = [
    "Publication",
    "SolutionInfo",
    "Station",
    "StationResult",
    "Store",
    "Tier",
    "TieredLocalSeries",
    "TieredSeries",
]
