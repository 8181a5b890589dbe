"""The single shell that best reproduces the layered model's slant delays.

Receivers turn an IONEX value into a delay with one thin shell, so true vertical TEC is not their best correction.
The fit imitates such a receiver, down to its turning of the maps with the Sun between their epochs.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ionobr.arrays import Floats
from ionobr.gnss.geometry import ecef_from_geodetic, line_of_sight, pierce_point
from ionobr.gnss.grid import Grid, bracket
from ionobr.model.layers import rows_of_equal_length
from ionobr.model.rays import STEPS_PER_NODE, Rays
from ionobr.model.solution import LEAST_TECU, NODE_SECONDS, Shell, Solution

NATIONAL_SHELL_KM = 550.0

_NODE_TURN_DEGREES = NODE_SECONDS / 240
_MOST_STATION_RAYS = 400_000
_USER_SPACING_DEGREES = 4
_USER_DIRECTIONS = 12
_USER_WEIGHT = 0.3
_LOWEST_DEGREES = 15
_SMOOTHING = 0.1
_DAMPING = 0.01
_ITERATIONS = 30


def fit_national(solution: Solution, rays: Rays, slant_tecu: Floats) -> Shell:
    """Fitted to the model's TEC along the stations' own rays and along those of users spread over the map."""
    grid, nodes = solution.grid, len(solution.times)
    up = rays.positions_m / np.linalg.norm(rays.positions_m, axis=1, keepdims=True)
    high = np.flatnonzero(
        np.einsum("ij,ij->i", up[rays.station], rays.direction) >= np.sin(np.radians(_LOWEST_DEGREES))
    )
    rows = high[:: len(high) // _MOST_STATION_RAYS + 1]
    rays = rays.take(rows)
    stations = (
        rays.step / STEPS_PER_NODE,
        *rays.pierce_points(NATIONAL_SHELL_KM),
        slant_tecu[rows],
        np.ones(len(rows)),
    )
    node, latitude, longitude, factor, slant, weight = (
        np.concatenate(pair) for pair in zip(stations, _users(solution), strict=True)
    )
    reader = _reader(grid, nodes, node, latitude, longitude, factor * weight)
    vertical = solution.national.tecu.ravel()
    penalty = _SMOOTHING * _roughness(nodes, grid) + _DAMPING * sparse.eye_array(len(vertical))
    normal = LinearOperator(penalty.shape, lambda x: reader.T @ (reader @ x) + penalty @ x, dtype=float)
    scaling = sparse.diags_array(1 / (reader.power(2).sum(axis=0) + penalty.diagonal()))
    change = cg(normal, reader.T @ (weight * slant - reader @ vertical), M=scaling, maxiter=_ITERATIONS, rtol=1e-4)[0]
    tecu = np.maximum(vertical + change, LEAST_TECU).reshape(nodes, *grid.shape)
    return Shell(NATIONAL_SHELL_KM, grid, tecu.astype(np.float32))


def _users(solution: Solution) -> tuple[Floats, ...]:
    """Node, pierce point, slant factor, slant TEC and weight of made-up users' rays, weighted by their certainty."""
    region = solution.grid
    places = Grid(region.south, region.north, region.west, region.east, _USER_SPACING_DEGREES)
    count = len(solution.times) * places.size * _USER_DIRECTIONS
    random = np.random.default_rng(0)
    node = random.uniform(0, len(solution.times) - 1, count)
    latitude, longitude = (
        random.uniform(region.south, region.north, count),
        random.uniform(region.west, region.east, count),
    )
    time = solution.start_utc_seconds + NODE_SECONDS * node
    vtec, sigma = solution.vertical(time, latitude, longitude)
    known = np.isfinite(sigma)
    node, time, latitude, longitude, share = (x[known] for x in (node, time, latitude, longitude, sigma / (vtec + 10)))
    azimuth = random.uniform(0, 360, len(node))
    elevation = np.degrees(np.arcsin(random.uniform(np.sin(np.radians(_LOWEST_DEGREES)), 1, len(node))))
    slant = solution.slant(time, latitude, longitude, 0, azimuth, elevation)[0]
    direction = line_of_sight(latitude, longitude, azimuth, elevation)
    pierce = pierce_point(ecef_from_geodetic(latitude, longitude), direction, NATIONAL_SHELL_KM)
    weight = _USER_WEIGHT * np.minimum(1, np.quantile(share, 0.02) / share)
    return tuple(column[np.isfinite(slant)] for column in (node, *pierce, slant, weight))


def _reader(
    grid: Grid, nodes: int, node: Floats, latitude: Floats, longitude: Floats, scale: Floats
) -> sparse.csr_array:
    """IONEX's interpolation: bilinear, between two maps that are each turned to the ray's time."""
    before, share = bracket(node, nodes)
    columns, weights = [], []
    for index, part in ((before, 1 - share), (before + 1, share)):
        for point, weight in grid.corners(latitude, longitude + (node - index) * _NODE_TURN_DEGREES):
            columns.append((index * grid.size + point).astype(np.int32))
            weights.append(scale * part * weight)
    return rows_of_equal_length(np.stack(weights, axis=1), np.stack(columns, axis=1), nodes * grid.size)


def _roughness(nodes: int, grid: Grid) -> sparse.csr_array:
    """The sum of squared differences between neighbouring points of each map, as a matrix."""
    steps = [sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)) for count in grid.shape[::-1]]
    return sparse.kron(sparse.eye_array(nodes), sparse.kronsum(*(step.T @ step for step in steps)), format="csr")
