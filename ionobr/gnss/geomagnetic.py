"""Dip latitude and field intensity from IGRF-14.

Dip latitude is atan(tan I / 2), I being the field's inclination. It is not the corrected geomagnetic
(CGM) latitude of the original study, from which it differs by up to 9° in north-eastern Brazil.
"""

from __future__ import annotations

from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ionobr.arrays import Floats
from ionobr.gnss.geometry import EARTH_RADIUS_KM
from ionobr.gnss.grid import Grid

_GLOBE = Grid(-88, 88, -180, 180, 4)
_IGRF_YEARS = (1900, 2029)
_MERIDIAN_STEPS = 40


def dip_latitude(latitude_degrees: ArrayLike, longitude_degrees: ArrayLike, year: int, height_km: float = 0) -> Floats:
    """In degrees, for the middle of a year."""
    return _GLOBE.interpolate(_field(year, height_km)[0], latitude_degrees, longitude_degrees)


def field_intensity_nt(latitude_degrees: ArrayLike, longitude_degrees: ArrayLike, year: int) -> Floats:
    """At the ground, for the middle of a year."""
    return _GLOBE.interpolate(_field(year, 0)[1], latitude_degrees, longitude_degrees)


def meridian_longitude(
    latitude_degrees: ArrayLike, longitude_degrees: ArrayLike, year: int, height_km: float
) -> Floats:
    """The longitude at which the magnetic meridian through a place crosses the dip equator."""
    dip, _, declination = _field(year, height_km)
    latitude, longitude = np.asarray(latitude_degrees, float), np.asarray(longitude_degrees, float)
    for _ in range(_MERIDIAN_STEPS):
        north = -np.clip(_GLOBE.interpolate(dip, latitude, longitude), -2, 2) * 0.8
        east = north * np.tan(np.clip(_GLOBE.interpolate(declination, latitude, longitude), -1, 1))
        latitude, longitude = latitude + north, longitude + east / np.maximum(np.cos(np.radians(latitude)), 0.2)
    return longitude


@lru_cache(maxsize=32)
def _field(year: int, height_km: float) -> tuple[Floats, Floats, Floats]:
    """Dip latitude in degrees, intensity in nanotesla and declination in radians."""
    import ppigrf  # brings pandas, which most commands never need

    latitude, longitude = _GLOBE.mesh()
    when = datetime(int(np.clip(year, *_IGRF_YEARS)), 7, 1)  # noqa: DTZ001 - ppigrf takes naive times
    up, south, east = (part[0] for part in ppigrf.igrf_gc(EARTH_RADIUS_KM + height_km, 90 - latitude, longitude, when))
    horizontal = np.hypot(south, east)
    return np.degrees(np.arctan2(-up, 2 * horizontal)), np.hypot(up, horizontal), np.arctan2(east, -south)
