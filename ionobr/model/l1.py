"""The delay over a single-frequency receiver, from its own code minus phase.

Each arc has an unknown constant, so the size of the delay shows only in how it changes with elevation. Three models:

- ``slab``: slant = vertical / sin e, with a vertical delay that is linear between hourly nodes.
- ``cosine``: the same slab, with vertical = a + b cos(2π (local time − 14 h) / 24 h).
- ``pierce-point``: a thin shell at 350 km, with the delay and its slopes and curvature around the site at hourly nodes.

Reference: Fonseca Junior (2002), O sistema GPS como ferramenta para a avaliação da refração ionosférica no Brasil.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ionobr.arrays import Floats
from ionobr.errors import NoDataError
from ionobr.gnss.geometry import Site, line_of_sight, pierce_point
from ionobr.gnss.grid import bracket
from ionobr.gnss.signals import metres_per_tecu
from ionobr.gnss.time import solar_hour
from ionobr.model.solution import LEAST_TECU
from ionobr.tec.divergence import Divergence

L1Model = Literal["slab", "cosine", "pierce-point"]
L1_MODELS: tuple[L1Model, ...] = get_args(L1Model)
MASK_DEGREES = 15.0
SHELL_KM = 350.0

_NODE_SECONDS = 3600
_PEAK_HOUR = 14
_FEWEST_ARCS = 4
_SHORTEST_SPAN_SECONDS = 1800
# Code multipath repeats itself for minutes, so samples are averaged over this long before the fit.
_BIN_SECONDS = 300
_UNIT_DEGREES = 10.0
# Powers of the northward and eastward offsets, and the prior size of each term and of its change in an hour,
# as multiples of the fit's residual at the zenith.
_TERMS = (((0, 0), 300, 20), ((1, 0), 30, 5), ((0, 1), 10, 3), ((2, 0), 10, 3))


@dataclass(frozen=True)
class L1Fit:
    model: L1Model
    site: Site
    nodes_utc_seconds: Floats
    coefficients_m: Floats
    observed_utc_seconds: Floats
    residual_m: float
    """The RMS of what the model leaves of five-minute means."""

    def slant_m(self, utc_seconds: ArrayLike, azimuth_degrees: ArrayLike, elevation_degrees: ArrayLike) -> Floats:
        """The delay on L1 along rays; NaN at times with no observation within a quarter of an hour."""
        time, azimuth, elevation = np.broadcast_arrays(np.atleast_1d(utc_seconds), azimuth_degrees, elevation_degrees)
        delay = _design(self.model, self.site, self.nodes_utc_seconds, time, azimuth, elevation) @ self.coefficients_m
        earlier, later = (np.searchsorted(self.observed_utc_seconds, time + reach) for reach in (-900, 900))
        return np.where(later > earlier, np.maximum(delay, LEAST_TECU * metres_per_tecu()), np.nan)

    def vertical_m(self, utc_seconds: ArrayLike) -> Floats:
        return self.slant_m(utc_seconds, 0.0, 90.0)


def fit_l1(divergence: Divergence, model: L1Model) -> L1Fit:
    """Robust least squares over a session of half an hour to about a day."""
    site, time = divergence.site, divergence.utc_seconds
    if len(np.unique(divergence.arc)) < _FEWEST_ARCS or np.ptp(time) < _SHORTEST_SPAN_SECONDS:
        raise NoDataError(
            f"too little L1 code and phase: the fit needs {_SHORTEST_SPAN_SECONDS // 60} minutes "
            f"and {_FEWEST_ARCS} unbroken arcs of satellites with an orbit"
        )
    nodes = _NODE_SECONDS * np.arange(time.min() // _NODE_SECONDS, time.max() // _NODE_SECONDS + 2)
    starts = np.flatnonzero(
        (np.diff(divergence.arc, prepend=-1) != 0) | (np.diff(time // _BIN_SECONDS, prepend=0) != 0)
    )
    count = np.diff(starts, append=len(time))
    rays = _design(model, site, nodes, time, divergence.azimuth_degrees, divergence.elevation_degrees)
    table = np.add.reduceat(np.column_stack([rays, divergence.delay_m]), starts) / count[:, None]
    arc = divergence.arc[starts]
    arc_starts = np.flatnonzero(np.diff(arc, prepend=-1))
    base = np.sin(np.radians(divergence.elevation_degrees[starts])) ** 2 * count / count.max()

    weight, prior = base, _prior(model, len(nodes))
    for _ in range(5):
        # Taking off each arc's weighted mean eliminates its constant.
        means = np.add.reduceat(table * weight[:, None], arc_starts) / np.add.reduceat(weight, arc_starts)[:, None]
        centred = table - means[arc]
        design, delay = centred[:, :-1], centred[:, -1]
        coefficients = np.linalg.solve((design.T * weight) @ design + prior, (design.T * weight) @ delay)
        residual = delay - design @ coefficients
        miss = np.abs(residual) * np.sqrt(base)
        weight = base / np.maximum(1, miss / (3 * np.median(miss) + 1e-3))
    return L1Fit(model, site, nodes, coefficients, np.unique(time), float(np.sqrt(np.mean(residual**2))))


def _design(model: L1Model, site: Site, nodes: Floats, time: Floats, azimuth: Floats, elevation: Floats) -> Floats:
    """The slant delay of each ray per unit of each coefficient."""
    slab = 1 / np.sin(np.radians(elevation))
    if model == "cosine":
        cosine = np.cos(2 * np.pi * (solar_hour(time, site.longitude_degrees) - _PEAK_HOUR) / 24)
        return np.column_stack([slab, slab * cosine])
    before, share = bracket((time - nodes[0]) / _NODE_SECONDS, len(nodes))
    hats = np.zeros((len(time), len(nodes)))
    hats[np.arange(len(time)), before], hats[np.arange(len(time)), before + 1] = 1 - share, share
    if model == "slab":
        return slab[:, None] * hats
    place = (site.latitude_degrees, site.longitude_degrees)
    latitude, longitude, factor = pierce_point(site.position_m, line_of_sight(*place, azimuth, elevation), SHELL_KM)
    own_latitude, own_longitude, _ = pierce_point(site.position_m, line_of_sight(*place, 0, 90), SHELL_KM)
    north, east = (
        (latitude - own_latitude) / _UNIT_DEGREES,
        ((longitude - own_longitude + 180) % 360 - 180) / _UNIT_DEGREES,
    )
    return np.hstack([(factor * north**n * east**m)[:, None] * hats for (n, m), _, _ in _TERMS])


def _prior(model: L1Model, nodes: int) -> Floats:
    """The normal matrix of loose bounds on the coefficients and their changes, which bridges gaps in the data."""
    if model == "cosine":
        return np.eye(2) / _TERMS[0][1] ** 2
    _, sizes, changes = zip(*(_TERMS if model == "pierce-point" else _TERMS[:1]), strict=True)
    steps = np.diff(np.eye(nodes), axis=0)
    return np.kron(np.diag(np.power(sizes, -2.0)), np.eye(nodes)) + np.kron(
        np.diag(np.power(changes, -2.0)), steps.T @ steps
    )
