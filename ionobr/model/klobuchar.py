"""The ionosphere model that GPS broadcasts.

Reference: IS-GPS-200, figure 20-4. Angles there, and here, are in semicircles.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ionobr.arrays import Floats
from ionobr.gnss.signals import SPEED_OF_LIGHT_M_S, metres_per_tecu
from ionobr.gnss.time import DAY_SECONDS

NIGHT_DELAY_SECONDS = 5e-9
_PEAK_LOCAL_SECONDS = 50_400
_SHORTEST_PERIOD_SECONDS = 72_000


def klobuchar_tecu(
    coefficients: Sequence[float],
    gps_seconds: ArrayLike,
    latitude_degrees: ArrayLike,
    longitude_degrees: ArrayLike,
    azimuth_degrees: ArrayLike,
    elevation_degrees: ArrayLike,
) -> Floats:
    """Slant TEC from α₀ to α₃ and β₀ to β₃, for rays that leave a site. Arguments broadcast."""
    elevation, azimuth = np.asarray(elevation_degrees) / 180, np.radians(azimuth_degrees)
    earth_angle = 0.0137 / (elevation + 0.11) - 0.022
    latitude = np.clip(np.asarray(latitude_degrees) / 180 + earth_angle * np.cos(azimuth), -0.416, 0.416)
    longitude = np.asarray(longitude_degrees) / 180 + earth_angle * np.sin(azimuth) / np.cos(np.pi * latitude)
    geomagnetic = latitude + 0.064 * np.cos(np.pi * (longitude - 1.617))

    amplitude = np.maximum(polyval(geomagnetic, coefficients[:4]), 0)
    period = np.maximum(polyval(geomagnetic, coefficients[4:]), _SHORTEST_PERIOD_SECONDS)
    local_seconds = (DAY_SECONDS / 2 * longitude + np.asarray(gps_seconds)) % DAY_SECONDS
    phase = 2 * np.pi * (local_seconds - _PEAK_LOCAL_SECONDS) / period
    daytime = np.where(np.abs(phase) < 1.57, amplitude * (1 - phase**2 / 2 + phase**4 / 24), 0)
    obliquity = 1 + 16 * (0.53 - elevation) ** 3
    return obliquity * (NIGHT_DELAY_SECONDS + daytime) * SPEED_OF_LIGHT_M_S / metres_per_tecu()
