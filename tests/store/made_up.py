"""Small publications whose values tell which one they came from."""

from datetime import date

import numpy as np

from ionobr.gnss.biases import Bias, BiasKey
from ionobr.gnss.geometry import Site
from ionobr.gnss.grid import Grid
from ionobr.gnss.time import utc_day_start
from ionobr.model.local import LocalSeries
from ionobr.model.series import StationSeries
from ionobr.model.solution import Shell, Solution
from ionobr.store import Publication, StationResult
from ionobr.tec.activity import RotiMaps, StationActivity

DAY = date(2024, 3, 20)
GRID = Grid(-20, -10, -52, -44)
BRAZ = Site("BRAZ", -15.95, -47.88, 1106.0)


def at(hour):
    return utc_day_start(DAY) + 3600 * hour


def flat(tier, start, end, level, forecast=0, sites=(BRAZ,), grid=GRID, heights=(350.0, 1000.0), **more):
    """The same TEC everywhere, from one hour of ``DAY`` to another, and for some hours of forecast."""
    times = np.arange(at(start), at(end + forecast) + 1, 900)
    quarters, middles = np.arange(at(start), at(end), 900), np.arange(at(start + 1), at(end), 7200)
    tecu = np.full((len(times), *grid.shape), level, np.float32)
    solution = Solution(
        start_utc_seconds=at(start),
        grid=grid,
        vtec_tecu=tecu,
        sigma_tecu=tecu / 10,
        shells=tuple(Shell(height, grid, tecu / len(heights)) for height in heights),
        national=Shell(550.0, grid, tecu),
        biases=tuple(Bias(BiasKey(site.code, "R", "C1C-C2P", -7, "NETR9"), level, 0.25) for site in sites),
        sites=sites,
        model="layered",
        mask_degrees=10.0,
        observed_until_utc_seconds=at(end),
    )
    seen = np.where(times <= at(end), level, np.nan)
    stations = tuple(
        StationResult(
            site,
            at(start) - 18,
            at(end) - 48,
            receiver=f"receiver {level}",
            series=StationSeries(site.code, times, seen, seen / 10),
            local=LocalSeries(site.code, middles, *np.full((2, len(middles)), level), np.ones((len(middles), 6))),
            activity=StationActivity(site.code, quarters, *np.full((4, len(quarters)), level, np.float32)),
            quality={"level": level},
        )
        for site in sites
    )
    return Publication(tier, solution, stations, RotiMaps(at(start), grid, tecu[: len(quarters)] / 10), **more)


def level_at(store, hour):
    """The tier and the TEC that a user gets."""
    info = store.best(at(hour))
    return info and (info.tier, round(float(store.solution(info).vertical(at(hour), -15, -48)[0]), 2))
