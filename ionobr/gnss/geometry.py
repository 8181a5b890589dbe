"""Positions, lines of sight, pierce points and the thin-shell mapping function.

Vectors are Earth-centred, Earth-fixed metres along the last axis. Sites have geodetic coordinates
(WGS 84); pierce points and maps have geocentric latitude, as IONEX does.

Reference: Schaer, Gurtner and Feltens, IONEX version 1 (1998), for the thin shell.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ionobr.arrays import Floats

EARTH_RADIUS_KM = 6371.0
CLASSIC_SHELL_KM = 450.0

_SEMI_MAJOR_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


@dataclass(frozen=True)
class Site:
    """Where a station's antenna stands."""

    code: str
    latitude_degrees: float
    longitude_degrees: float
    height_m: float

    @classmethod
    def from_ecef(cls, code: str, position_m: ArrayLike) -> Site:
        latitude, longitude, height = geodetic_from_ecef(position_m)
        return cls(code, float(latitude), float(longitude), float(height))

    @property
    def position_m(self) -> Floats:
        return ecef_from_geodetic(self.latitude_degrees, self.longitude_degrees, self.height_m)


def ecef_from_geodetic(latitude_degrees: ArrayLike, longitude_degrees: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
    latitude, longitude, height = np.radians(latitude_degrees), np.radians(longitude_degrees), np.asarray(height_m)
    normal = _SEMI_MAJOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across = (normal + height) * np.cos(latitude)
    z = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(latitude)
    return _vector(across * np.cos(longitude), across * np.sin(longitude), z)


def geodetic_from_ecef(position_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees, and ellipsoidal height in metres."""
    x, y, z = np.moveaxis(np.asarray(position_m, float), -1, 0)
    across = np.hypot(x, y)
    latitude = np.arctan2(z, across * (1 - _ECCENTRICITY_SQUARED))
    for _ in range(5):
        normal = _SEMI_MAJOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
        latitude = np.arctan2(z + _ECCENTRICITY_SQUARED * normal * np.sin(latitude), across)
    height = across * np.cos(latitude) + z * np.sin(latitude) - _SEMI_MAJOR_M**2 / normal
    return np.degrees(latitude), np.degrees(np.arctan2(y, x)), height


def look_angles(site: Site, satellite_m: Floats) -> tuple[Floats, Floats]:
    """Azimuth (clockwise from north) and elevation in degrees."""
    ray = satellite_m - site.position_m
    east, north, up = (ray @ axis for axis in _local_axes(site.latitude_degrees, site.longitude_degrees))
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))


def line_of_sight(
    latitude_degrees: ArrayLike, longitude_degrees: ArrayLike, azimuth_degrees: ArrayLike, elevation_degrees: ArrayLike
) -> Floats:
    """The unit vector that leaves a site at an azimuth and elevation."""
    east, north, up = _local_axes(latitude_degrees, longitude_degrees)
    azimuth = np.radians(np.asarray(azimuth_degrees, float))[..., None]
    elevation = np.radians(np.asarray(elevation_degrees, float))[..., None]
    return np.cos(elevation) * (np.sin(azimuth) * east + np.cos(azimuth) * north) + np.sin(elevation) * up


def pierce_point(position_m: Floats, direction: Floats, shell_km: float) -> tuple[Floats, Floats, Floats]:
    """Geocentric latitude and longitude in degrees where a ray crosses a shell, and its slant factor there."""
    radius = (EARTH_RADIUS_KM + shell_km) * 1e3
    along = np.einsum("...i,...i", position_m, direction)
    root = np.sqrt(along**2 + radius**2 - np.einsum("...i,...i", position_m, position_m))
    x, y, z = (position_m[..., i] + (root - along) * direction[..., i] for i in range(3))
    return np.degrees(np.arcsin(np.clip(z / radius, -1, 1))), np.degrees(np.arctan2(y, x)), radius / root


def shell_zenith_degrees(elevation_degrees: ArrayLike, shell_km: float = CLASSIC_SHELL_KM) -> Floats:
    """z′, the zenith angle at the shell: sin z′ = R / (R + H) · sin z."""
    return np.degrees(np.arcsin(EARTH_RADIUS_KM / (EARTH_RADIUS_KM + shell_km) * np.cos(np.radians(elevation_degrees))))


def mapping_function(elevation_degrees: ArrayLike, shell_km: float = CLASSIC_SHELL_KM) -> Floats:
    """Slant over vertical TEC on a thin shell: 1 / cos z′."""
    return 1 / np.cos(np.radians(shell_zenith_degrees(elevation_degrees, shell_km)))


def unit_vector(latitude_degrees: ArrayLike, longitude_degrees: ArrayLike) -> Floats:
    """A point of the unit sphere."""
    latitude, longitude = np.radians(latitude_degrees), np.radians(longitude_degrees)
    return _vector(np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude))


def distance_km(latitude_a: ArrayLike, longitude_a: ArrayLike, latitude_b: ArrayLike, longitude_b: ArrayLike) -> Floats:
    """The great-circle distance between points given in degrees."""
    chord = np.linalg.norm(unit_vector(latitude_a, longitude_a) - unit_vector(latitude_b, longitude_b), axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def _local_axes(latitude_degrees: ArrayLike, longitude_degrees: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """East, north and up."""
    latitude, longitude = np.radians(latitude_degrees), np.radians(longitude_degrees)
    east = _vector(-np.sin(longitude), np.cos(longitude), 0.0)
    north = _vector(-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude))
    return east, north, unit_vector(latitude_degrees, longitude_degrees)


def _vector(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Floats:
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)
