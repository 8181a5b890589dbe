"""Where files come from: the archives, the cache and the inbox, behind ``Sources``."""

from workers.sources.records import CachedFile, Offer, SourceHealth, StationRecord
from workers.sources.sources import Sources

__all__ = ["CachedFile", "Offer", "SourceHealth", "Sources", "StationRecord"]
