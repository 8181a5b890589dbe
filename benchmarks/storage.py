"""The store's reads on SQLite, from 150 stations over a year and one of them over five. The values are made up.

``python -m benchmarks.storage [STATIONS]``
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.measuring import verdict
from ionobr.gnss.geometry import Site
from ionobr.gnss.time import DAY_SECONDS, utc_day_start
from ionobr.model.series import StationSeries
from ionobr.model.solution import NODE_SECONDS
from ionobr.settings import Settings
from ionobr.store import StationResult, Store
from ionobr.tec.activity import StationActivity

_END = utc_day_start(date(2025, 1, 1))
_YEAR_SECONDS = 365 * DAY_SECONDS
_WEEK_SECONDS = 7 * DAY_SECONDS


def main(stations: int = 150) -> None:
    codes = [f"S{number:03d}" for number in range(stations)]
    with tempfile.TemporaryDirectory() as folder:
        with Store.open(Settings(data_dir=folder, database_url="")) as store:
            store.put_stations("daily", [_made_up(codes[0], _END - 5 * _YEAR_SECONDS, _END - _YEAR_SECONDS)])
            # A week at a time, so that a station's days lie scattered over the file as they do in use.
            for start in np.arange(_END - _YEAR_SECONDS, _END, _WEEK_SECONDS):
                store.put_stations("daily", [_made_up(code, start, min(start + _WEEK_SECONDS, _END)) for code in codes])
            print(f"Reading from a store of {stations} stations, the slowest of five tries")
            year, years = (_END - _YEAR_SECONDS, _END), (_END - 5 * _YEAR_SECONDS, _END)
            verdict("a year of one station", _slowest(lambda n: store.series(codes[-n], *year)), 0.3, " s")
            verdict("five years of one station", _slowest(lambda _: store.series(codes[0], *years)), 2, " s")
            verdict("five years of its activity", _slowest(lambda _: store.activity(codes[0], *years)), 2, " s")
        size = Path(folder, "ionobr.sqlite").stat().st_size
        print(f"  series and activity take {size / 365 / (stations + 4) / 1e3:.1f} kB for each station and day")


def _made_up(code: str, start: float, end: float) -> StationResult:
    times = np.arange(start, end, NODE_SECONDS)
    values = np.random.default_rng(0).uniform(1, 99, (6, len(times)))
    series, activity = StationSeries(code, times, *values[:2]), StationActivity(code, times, *values[2:])
    return StationResult(Site(code, -15, -48, 0), start, end, series=series, activity=activity)


def _slowest(read: Callable[[int], object]) -> float:
    seconds = []
    for number in range(5):
        started = time.perf_counter()
        read(number)
        seconds.append(time.perf_counter() - started)
    return max(seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
