"""Series whose periods, storms and disturbed nights are known, because they were put there."""

from datetime import date

import numpy as np
from scipy.signal import lfilter

from ionobr.analysis.days import DayTable
from ionobr.gnss.geomagnetic import dip_latitude
from ionobr.gnss.time import DAY_SECONDS, solar_hour, utc_day_start
from ionobr.model.series import StationSeries
from ionobr.store import StationResult
from ionobr.tec.activity import StationActivity

FIRST_DAY = date(2019, 1, 1)
START = utc_day_start(FIRST_DAY)
FIVE_YEARS = 1826
# Period in days, amplitude in TECU, and the day of a maximum.
WAVES = ((365.0, 5.0, 0), (182.6, 6.0, 85), (120.0, 2.5, 30))
STORM_EVERY_DAYS = 61
STORM_RISE = 0.4


def red_noise(random, count, memory, sigma=1.0):
    """A first-order autoregression whose steps have a given size; a memory of 1 is a random walk."""
    return lfilter([sigma], [1, -memory], random.normal(size=count + 300))[300:]


def outages(random, days, share=0.15):
    """Which days are missing: stretches from a day to a month, up to a share of all. The ends are kept."""
    missing = np.zeros(days, bool)
    while missing.sum() < int(share * days):
        first = random.integers(1, days - 1)
        missing[first : min(first + random.integers(1, max(2, days // 60)), days - 1)] = True
    return missing


def solar_flux(day_numbers):
    """F10.7 through the rise of a solar cycle."""
    return 125 - 55 * np.cos(2 * np.pi * np.asarray(day_numbers) / 4018)


def storm_shape(day_numbers):
    """From 0 to 1: a main phase of six hours from noon UT on day 40, 101, ..., and a day's recovery."""
    since = (np.asarray(day_numbers) - 40.5) % STORM_EVERY_DAYS
    return np.where(since < 0.25, since / 0.25, np.exp(-(since - 0.25) / 0.7))


def indices(start=START, days=FIVE_YEARS):
    """By name, the times and the values."""
    random = np.random.default_rng(7)
    day, hour = np.arange(days, dtype=float), np.arange(24 * days) / 24
    depth = np.array([160, 75, 230, 40, 95])[(hour // STORM_EVERY_DAYS).astype(int) % 5]
    dst = np.rint(-4 - depth * storm_shape(hour) + red_noise(random, len(hour), 0.9, 1.2))
    flux = solar_flux(day) + red_noise(random, days, 0.9, 2)
    return {
        "dst": (start + DAY_SECONDS * day[0] + 3600.0 * np.arange(len(hour)), dst),
        "kp": (start + 10_800.0 * np.arange(8 * days), np.clip(np.rint(3 * np.abs(dst[2::3]) ** 0.4) / 3, 0, 9)),
        "f107": (start + DAY_SECONDS * day, flux.round(1)),
        "sunspots": (start + DAY_SECONDS * day, np.rint(np.maximum(1.4 * (flux - 68), 0))),
    }


def station_history(site, start=START, days=FIVE_YEARS, seed=0):
    """A station's TEC and activity, with 15% of the days missing and bubbles on half the summer nights."""
    random = np.random.default_rng([seed, *site.code.encode()])
    times = start + 900.0 * np.arange(96 * days)
    day, local = (times - start) / DAY_SECONDS, solar_hour(times, site.longitude_degrees)
    level = 18 + 0.25 * (solar_flux(day) - 70) + sum(a * np.cos(2 * np.pi * (day - top) / p) for p, a, top in WAVES)
    level += np.interp(day, np.arange(days), red_noise(random, days, 0.6, 1.2))
    dip = abs(float(dip_latitude(site.latitude_degrees, site.longitude_degrees, FIRST_DAY.year)))
    shape = 1 + 0.6 * np.cos((local - 15.5) * np.pi / 12) + 0.2 * np.cos((local - 12) * np.pi / 6)
    vtec = (level + 6 - 0.25 * dip) * shape * (1 + STORM_RISE * storm_shape(day))
    vtec = np.maximum(vtec + red_noise(random, len(times), 0.9, 0.3), 0.1)

    night = np.floor(day + (site.longitude_degrees / 15 - 12) / 24).astype(int) + 1
    summer = ~np.isin(times.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1, range(4, 9))
    strength = np.where(random.random(days + 2) < 0.5, random.uniform(1, 3, days + 2), 0)[night] * summer * (dip < 20)
    bubble = strength * np.exp(-((((local - 22 + 12) % 24 - 12) / 1.6) ** 2))
    silent = (bubble > 2.4) & (np.abs(local - 21.5) < 0.75)
    roti = np.where(silent, np.nan, (0.06 + bubble) * random.uniform(0.8, 1.2, len(times)))
    slips = np.where(silent, 0, random.poisson(0.1 + 3 * bubble + 2 * storm_shape(day)))
    columns = (roti, slips, np.where(silent, 1, 0.03 * bubble), np.where(silent, 0, 16 - bubble))
    kept = ~np.repeat(outages(random, days), 96)
    vtec = np.where(silent, np.nan, vtec)[kept].astype(np.float32)
    return (
        StationSeries(site.code, times[kept], vtec, 0.05 * vtec),
        StationActivity(site.code, times[kept], *(column[kept].astype(np.float32) for column in columns)),
    )


def fill_history(store, sites, days=FIVE_YEARS, start=START):
    """The stations' records and the indices, with no maps."""
    store.put_indices(indices(start, days))
    for site in sites:
        series, activity = station_history(site, start, days)
        span = (start - 18, start + days * DAY_SECONDS - 48)
        store.put_stations("daily", [StationResult(site, *span, series=series, activity=activity)])


def vtec_table(site, days=FIVE_YEARS, seed=0):
    series, _ = station_history(site, days=days, seed=seed)
    return DayTable.of(series.utc_seconds, series.vtec_tecu, START, START + days * DAY_SECONDS)
