"""The single shell that best reproduces the layered model's slant delays.

Receivers turn an IONEX value into a delay with one thin shell, so true vertical TEC is not their best correction.
The fit imitates such receivers, down to their turning of the maps with the Sun between epochs. It is made for the
stations and for made-up users, each of whom follows one satellite pass.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ionobr.arrays import Floats
from ionobr.gnss.geometry import ecef_from_geodetic, geodetic_from_ecef
from ionobr.gnss.grid import Grid, bracket
from ionobr.model.layers import rows_of_equal_length
from ionobr.model.rays import STEPS_PER_NODE, Rays
from ionobr.model.solution import LEAST_TECU, NODE_SECONDS, Shell, Solution

NATIONAL_SHELL_KM = 520.0

_NODE_TURN_DEGREES = NODE_SECONDS / 240
_LOWEST_DEGREES = 15
# Rays of made-up users, at each node.
_USERS_PER_SQUARE_DEGREE = 2.4
# Users stand around the stations, as people do: most near by, some anywhere within the map's reach.
_USER_SPREADS_DEGREES = (1.0, 2.0, 7.0)
_STATION_WEIGHT = 3.0
# One shell cannot give both the level of a pass and its change from the highest point. The level counts for less,
# since the receiver's clock takes up what all passes share.
_LEVEL_WEIGHT = 0.03
_SMOOTHING = 15.0
_DAMPING = 0.01
_ITERATIONS = 60


def fit_national(solution: Solution, rays: Rays, slant_tecu: Floats) -> Shell:
    """``slant_tecu`` is the model along the stations' rays. The fit starts from ``solution.national``."""
    grid, nodes = solution.grid, len(solution.times)
    users = _users(rays, grid)
    user_slant = solution.along(users.utc_seconds, users.positions_m[users.station], users.direction)[0]
    parts = [_equations(grid, rays, slant_tecu, _STATION_WEIGHT), _equations(grid, users, user_slant, 1.0)]
    reader = sparse.vstack([part[0] for part in parts], format="csr")
    slant = np.concatenate([part[1] for part in parts])
    arc = np.concatenate([parts[0][2], parts[1][2] + rays.arc.max() + 1])
    first = np.flatnonzero(np.diff(arc, prepend=-1))
    lengths = np.diff(first, append=len(arc))
    # The slant factor is least at the highest point.
    top = np.lexsort((reader.sum(axis=1), arc))[first]

    def weigh(miss: Floats) -> Floats:
        change = miss - np.repeat(miss[top], lengths)
        change[top] -= np.add.reduceat(change, first)
        return (change + _LEVEL_WEIGHT * miss).astype(np.float32)

    vertical = solution.national.tecu.ravel().astype(np.float32)
    penalty = (_SMOOTHING * _roughness(nodes, grid) + _DAMPING * sparse.eye_array(len(vertical))).astype(np.float32)
    normal = LinearOperator(penalty.shape, lambda x: reader.T @ weigh(reader @ x) + penalty @ x, dtype=np.float32)
    scaling = sparse.diags_array(1 / (reader.power(2).sum(axis=0) + penalty.diagonal()))
    change = cg(normal, reader.T @ weigh(slant - reader @ vertical), M=scaling, maxiter=_ITERATIONS, rtol=1e-4)[0]
    tecu = np.maximum(vertical + change, LEAST_TECU).reshape(nodes, *grid.shape)
    return Shell(NATIONAL_SHELL_KM, grid, tecu.astype(np.float32))


def _users(rays: Rays, grid: Grid) -> Rays:
    """Arcs drawn at random, each moved to a place of its own. Satellites are so far that directions hardly change."""
    random = np.random.default_rng(0)
    first = np.flatnonzero(rays.starts_arc)
    lengths = np.diff(first, append=len(rays))
    wanted = _USERS_PER_SQUARE_DEGREE * grid.size * grid.step**2 * rays.nodes
    drawn = random.integers(len(first), size=int(wanted / lengths.mean()) + 1)
    user = np.repeat(np.arange(len(drawn)), lengths[drawn])
    rows = first[drawn][user] + np.arange(len(user)) - (np.cumsum(lengths[drawn]) - lengths[drawn])[user]
    latitude, longitude, _ = geodetic_from_ecef(rays.positions_m[rays.station[first[drawn]]])
    north, east = random.choice(_USER_SPREADS_DEGREES, len(drawn)) * random.standard_normal((2, len(drawn)))
    positions = ecef_from_geodetic(np.clip(latitude + north, -89, 89), longitude + east)
    users = replace(rays.take(rows), positions_m=positions, station=user, arc=user)
    # Past the last observation there are no arcs to draw, so the forecast repeats the passes before it.
    ahead = (rays.nodes - 1) * STEPS_PER_NODE - rays.step.max()
    again = np.flatnonzero(users.step > rays.step.max() - ahead)
    later = users.take(np.concatenate([np.arange(len(users)), again]))
    repeated = np.arange(len(later)) >= len(users)
    return replace(later, step=later.step + ahead * repeated, arc=later.arc + len(drawn) * repeated)


def _equations(
    grid: Grid, rays: Rays, slant_tecu: Floats, weight: float
) -> tuple[sparse.csr_array, Floats, np.ndarray]:
    """IONEX's interpolation for the rays that users would take; their slant TEC; their arcs.

    It is bilinear, between two maps that are each turned to the ray's time.
    """
    up = rays.positions_m / np.linalg.norm(rays.positions_m, axis=1, keepdims=True)
    high = np.einsum("ij,ij->i", up[rays.station], rays.direction) >= np.sin(np.radians(_LOWEST_DEGREES))
    taken = high & np.isfinite(slant_tecu)
    rays = rays.take(taken)
    latitude, longitude, factor = rays.pierce_points(NATIONAL_SHELL_KM)
    node = rays.step / STEPS_PER_NODE
    before, share = bracket(node, rays.nodes)
    columns, weights = [], []
    for index, part in ((before, 1 - share), (before + 1, share)):
        for point, corner in grid.corners(latitude, longitude + (node - index) * _NODE_TURN_DEGREES):
            columns.append((index * grid.size + point).astype(np.int32))
            weights.append((weight * factor * part * corner).astype(np.float32))
    reader = rows_of_equal_length(np.stack(weights, axis=1), np.stack(columns, axis=1), rays.nodes * grid.size)
    return reader, weight * slant_tecu[taken], rays.arc


def _roughness(nodes: int, grid: Grid) -> sparse.csr_array:
    """The sum of squared differences between neighbouring points of each map, as a matrix."""
    steps = [sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)) for count in grid.shape[::-1]]
    return sparse.kron(sparse.eye_array(nodes), sparse.kronsum(*(step.T @ step for step in steps)), format="csr")
