"""From the arcs of a network to a solution: background, departures, biases and their uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionobr.arrays import Floats
from ionobr.errors import NoDataError
from ionobr.gnss.biases import Bias
from ionobr.model import weights
from ionobr.model.background import fit_background
from ionobr.model.bias_model import BiasModel
from ionobr.model.departures import Departures
from ionobr.model.layers import make_stacks
from ionobr.model.national import fit_national
from ionobr.model.noise import ArcNoise
from ionobr.model.options import ModelOptions
from ionobr.model.rays import STEP_SECONDS, Rays
from ionobr.model.solution import LEAST_TECU, NODE_SECONDS, Shell, Solution
from ionobr.model.solver import Solver
from ionobr.model.uncertainty import REACH_KM, calibrated_sigma, distance_to_data_km
from ionobr.tec.arcs import StationArcs

_LEAST_STATION_SAMPLES = 8
# Conjugate-gradient steps of each round; the weights are renewed between rounds.
_ROUNDS = (8, 12, 20)
_DRAWS = 64
NATIONAL = True
STATE = {}


@dataclass(frozen=True)
class NetworkFit:
    solution: Solution
    rejected: dict[str, str]
    """Why each station that is not in the solution was left out."""


def solve_network(
    stations: Sequence[StationArcs],
    start_utc_seconds: float,
    end_utc_seconds: float,
    options: ModelOptions,
    priors: Sequence[Bias] = (),
    forecast_nodes: int = 0,
) -> NetworkFit:
    """Fit the samples between two quarter-hours, and carry the solution on for some nodes beyond them."""
    used, rejected = _usable(stations, start_utc_seconds, end_utc_seconds, options)
    observed_nodes = max(int(np.ceil((end_utc_seconds - start_utc_seconds) / NODE_SECONDS)), 1)
    rays = Rays.from_stations(used, start_utc_seconds, observed_nodes + 1 + forecast_nodes)
    stacks, biases = make_stacks(options), BiasModel(used, priors)
    background = fit_background(rays, stacks, biases)
    departures = [Departures(s, maps, rays, options.degree) for s, maps in zip(stacks, background.maps, strict=True)]
    regular = np.sum([d.projection.slant(maps) for d, maps in zip(departures, background.maps, strict=True)], axis=0)
    observed = rays.levelled_tecu - regular
    sigma, level_sigma = weights.sigma_from_roughness(rays, observed, regular), biases.level_sigma_tecu
    solver = Solver(rays, departures, biases, sigma)
    x = solver.start(background.biases_ns)
    for iterations in _ROUNDS:
        noise = ArcNoise(rays, sigma, level_sigma)
        x = solver.improve(x, observed, noise, iterations)
        residual = observed - solver.predict(x)
        offsets = noise.offsets(residual)
        sigma = weights.sigma_from_residuals(rays, residual - offsets[rays.arc], regular)
        level_sigma = weights.robust_level_sigma(biases.level_sigma_tecu, offsets)
    coefficients, biases_ns = solver.split(x)
    STATE.update(locals())

    grid = options.region
    shells = []
    for stack, maps, (part, values) in zip(stacks, background.maps, solver.by_stack(coefficients), strict=True):
        total = (maps + part.maps(values)).reshape(*maps.shape[:2], *stack.grid.shape)
        shells += [Shell(height, stack.grid, total[:, i].copy()) for i, height in enumerate(stack.heights_km)]
    vtec = np.maximum(np.sum([s.grid.interpolate(s.tecu, *grid.mesh()) for s in shells], axis=0), LEAST_TECU)
    variance = np.empty_like(vtec)
    for node, errors in solver.factor.draws(_DRAWS):
        parts = [
            d.vertical(node, e).T.reshape(-1, *s.grid.shape) for s, (d, e) in zip(stacks, solver.by_stack(errors, 0))
        ]
        for stack, part in zip(stacks[1:], parts[1:]):
            parts[0] += stack.grid.interpolate(part, *grid.mesh())
        variance[node] = np.mean(parts[0] ** 2, axis=0)
    known = np.where(distance_to_data_km(rays, grid) <= REACH_KM, 1, np.nan).astype(np.float32)
    solution = Solution(
        start_utc_seconds=start_utc_seconds,
        grid=grid,
        vtec_tecu=vtec * known,
        sigma_tecu=calibrated_sigma(variance, vtec) * known,
        shells=tuple(shells),
        national=Shell(shells[0].height_km, grid, vtec),
        biases=biases.report(biases_ns, solver.factor.border_sigmas(), offsets),
        sites=tuple(arcs.site for arcs in used),
        model=options.name,
        mask_degrees=options.mask_degrees,
        observed_until_utc_seconds=start_utc_seconds + observed_nodes * NODE_SECONDS,
    )
    if len(shells) > 1 and NATIONAL:
        slant = rays.levelled_tecu - residual - (biases.per_arc @ biases_ns)[rays.arc]
        solution = replace(solution, national=fit_national(solution, rays, slant))
    return NetworkFit(solution, rejected)


def estimate_biases(
    stations: Sequence[StationArcs],
    start_utc_seconds: float,
    end_utc_seconds: float,
    options: ModelOptions,
    priors: Sequence[Bias] = (),
) -> tuple[Bias, ...]:
    return solve_network(stations, start_utc_seconds, end_utc_seconds, options, priors).solution.biases


def _usable(
    stations: Sequence[StationArcs], start: float, end: float, options: ModelOptions
) -> tuple[list[StationArcs], dict[str, str]]:
    """The stations that can join the fit, in a fixed order and thinned, and why the others cannot."""
    used, rejected = [], {}
    for whole in sorted(stations, key=lambda arcs: arcs.site.code):
        site, arcs = whole.site, whole.every(STEP_SECONDS)
        time = np.rint(arcs.utc_seconds / STEP_SECONDS) * STEP_SECONDS
        arcs = arcs.take((start <= time) & (time <= end))
        if not options.region.contains(site.latitude_degrees, site.longitude_degrees):
            rejected[site.code] = (
                f"it stands outside the map's region, at {site.latitude_degrees:.1f}, {site.longitude_degrees:.1f}"
            )
        elif len(arcs) < _LEAST_STATION_SAMPLES:
            rejected[site.code] = "it has too few dual-frequency observations above the mask"
        else:
            used.append(arcs)
    if not used:
        causes = "; ".join(f"{code}: {cause}" for code, cause in rejected.items())
        raise NoDataError(f"no station can be used ({causes})" if causes else "there is no station to solve")
    return used, rejected
