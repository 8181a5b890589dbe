"""A regular latitude-longitude grid, and interpolation on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ionobr.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class Grid:
    """Limits and step in degrees. Arrays on it are indexed [latitude, longitude], both rising."""

    south: float
    north: float
    west: float
    east: float
    step: float = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        return round((self.north - self.south) / self.step) + 1, round((self.east - self.west) / self.step) + 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def latitudes(self) -> Floats:
        return self.south + self.step * np.arange(self.shape[0], dtype=float)

    @property
    def longitudes(self) -> Floats:
        return self.west + self.step * np.arange(self.shape[1], dtype=float)

    def mesh(self) -> tuple[Floats, Floats]:
        """The latitude and the longitude of every point."""
        latitude, longitude = np.meshgrid(self.latitudes, self.longitudes, indexing="ij")
        return latitude, longitude

    def contains(self, latitude_degrees: ArrayLike, longitude_degrees: ArrayLike) -> Booleans:
        latitude, longitude = np.asarray(latitude_degrees), np.asarray(longitude_degrees)
        return (self.south <= latitude) & (latitude <= self.north) & (self.west <= longitude) & (longitude <= self.east)

    def corners(self, latitude_degrees: ArrayLike, longitude_degrees: ArrayLike) -> list[tuple[Integers, Floats]]:
        """Flat index and bilinear weight of the four points around each place. Places outside take the edge."""
        rows, columns = self.shape
        row, p = bracket((np.asarray(latitude_degrees) - self.south) / self.step, rows)
        column, q = bracket((np.asarray(longitude_degrees) - self.west) / self.step, columns)
        first = row * columns + column
        return [
            (first, (1 - p) * (1 - q)),
            (first + 1, (1 - p) * q),
            (first + columns, p * (1 - q)),
            (first + columns + 1, p * q),
        ]

    def interpolate(self, maps: Floats, latitude_degrees: ArrayLike, longitude_degrees: ArrayLike) -> Floats:
        """Every map of ``maps[..., latitude, longitude]`` at the same places."""
        flat = maps.reshape(*maps.shape[:-2], -1)
        corners = self.corners(latitude_degrees, longitude_degrees)
        return np.asarray(sum(flat[..., index] * weight.astype(maps.dtype) for index, weight in corners))


def bracket(position: Floats, count: int) -> tuple[Integers, Floats]:
    """For a fractional index into ``count`` points: the point before it, and the share of the point after."""
    position = np.clip(np.nan_to_num(position), 0, count - 1)
    before = np.minimum(position.astype(np.intp), count - 2)
    return before, position - before
