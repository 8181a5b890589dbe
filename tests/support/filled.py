"""A store with made-up days in it, for tests of the API, the viewer and the analyses."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ionobr.gnss.geometry import distance_km
from ionobr.gnss.time import DAY_SECONDS, iso_utc, solar_hour, utc_day_start
from ionobr.model.local import TERMS, LocalSeries
from ionobr.model.series import StationSeries
from ionobr.model.solution import NODE_SECONDS
from ionobr.store import Publication, StationResult
from ionobr.tec.activity import RotiMaps, StationActivity
from ionobr.tec.quality import Report
from tests.support.solutions import SITES, made_up_solution

TODAY = date(2024, 3, 21)
LIVE_NODES = 73
"""Today's observations end at 18:00 UTC."""
LATEST = utc_day_start(TODAY) + NODE_SECONDS * (LIVE_NODES - 1)
NOW = LATEST + 1200
KLOBUCHAR = (2.6e-8, 7.5e-9, -1.2e-7, 0.0, 133_120.0, -49_152.0, -65_536.0, 131_072.0)
NAMES = {
    "BELE": ("Belém", "PA"),
    "BRAZ": ("Brasília", "DF"),
    "NAUS": ("Manaus", "AM"),
    "POAL": ("Porto Alegre", "RS"),
    "SAVO": ("Salvador", "BA"),
}
RECEIVER, ANTENNA = "TRIMBLE NETR9", "TRM115000.00    NONE"
BUBBLE = (-2.0, -48.0)
"""Irregularities are strong here, beside BELE, from 20 to 24 h local time (about 23 to 03 UTC)."""


def fill_store(store, days=1, *, today=TODAY, live_nodes=LIVE_NODES, simulated=False):
    """So many daily solutions before today, then today's live tier with a 2-hour forecast (none with 0 nodes).

    Gives a time 20 minutes after the last observations, for the application's clock. NAUS is absent today.
    """
    if simulated:
        store.mark_simulated()
    store.name_stations(NAMES)
    for back in range(days, 0, -1):
        day = today - timedelta(days=back)
        store.publish(publication(day, level=60.0 + 3 * (back % 3 - 1)), now=utc_day_start(day) + DAY_SECONDS + 600)
    now = utc_day_start(today) + NODE_SECONDS * max(live_nodes - 1, 0) + 1200
    if live_nodes:
        store.publish(publication(today, "live", level=66.0, nodes=live_nodes), now=now - 60)
    return now


def publication(day, tier="daily", level=60.0, nodes=97):
    """From midnight over so many observed nodes. The live tier gets eight more, as forecast."""
    ahead = 8 if tier == "live" else 0
    solution = made_up_solution(day, level, nodes + ahead, ahead)
    sites = tuple(site for site in SITES if tier == "daily" or site.code != "NAUS")
    times = solution.times[:nodes]
    latitude, longitude = solution.grid.mesh()
    near = np.min([distance_km(latitude, longitude, s.latitude_degrees, s.longitude_degrees) for s in sites], axis=0)
    roti = np.where(near < 600, _roti(times[:-1, None, None], latitude, longitude), np.nan).astype(np.float32)
    return Publication(
        tier,
        replace(solution, sites=sites),
        tuple(_station(solution, site, times) for site in sites),
        RotiMaps(float(times[0]), solution.grid, roti),
        KLOBUCHAR,
    )


def _roti(utc_seconds, latitude, longitude):
    evening = solar_hour(utc_seconds, BUBBLE[1]) >= 20
    return 0.06 + 2.2 * evening * np.exp(-((distance_km(latitude, longitude, *BUBBLE) / 500) ** 2))


def _station(solution, site, times):
    place = (site.latitude_degrees, site.longitude_degrees)
    middles = times[4:-3:8]
    local_vtec, local_sigma = solution.vertical(middles, *place)
    coefficients = np.outer(0.97 * local_vtec, np.eye(len(TERMS))[0])
    roti = _roti(times[:-1], *place).astype(np.float32)
    epochs = 30 * (len(times) - 1)
    return StationResult(
        site,
        float(times[0]),
        float(times[-1]) - 30,
        RECEIVER,
        ANTENNA,
        StationSeries(site.code, times, *solution.vertical(times, *place)),
        LocalSeries(site.code, middles, 0.97 * local_vtec, local_sigma, coefficients),
        StationActivity(site.code, times[:-1], roti, np.rint(4 * roti), 0.03 * roti, 16 - roti),
        Report(
            station=site.code,
            files=1,
            receiver=RECEIVER,
            antenna=ANTENNA,
            antenna_height_m=0.008,
            first=_reading(times[0]),
            last=_reading(times[-1] - 30),
            interval_seconds=30,
            epochs=epochs - 9,
            completeness=1 - 9 / epochs,
            gaps=[{"start": _reading(times[0] + 300), "end": _reading(times[0] + 600)}],
            slips=int(np.rint(4 * roti).sum()),
            samples=16 * (epochs - 9),
            satellites={"G": 31, "E": 24},
            signals={"G": ["C1C", "L1C", "C2W", "L2W"], "E": ["C1X", "L1X", "C5X", "L5X"]},
            problems=["the header names no antenna"] if site.code == "SAVO" else [],
        ).to_json(),
    )


def _reading(utc_seconds):
    return iso_utc(utc_seconds).removesuffix("Z")
