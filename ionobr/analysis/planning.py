"""When to observe: each hour rated from the delay, its gradient and the risk of irregularities."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ionobr.analysis.days import DayTable, mean, require_days
from ionobr.analysis.fields import gradient_mm_per_km
from ionobr.analysis.irregularity import QUIET, UNKNOWN, Disturbance
from ionobr.arrays import Booleans, Floats
from ionobr.gnss.geomagnetic import dip_latitude
from ionobr.gnss.geometry import Site, distance_km
from ionobr.gnss.grid import Grid
from ionobr.gnss.signals import metres_per_tecu
from ionobr.gnss.time import DAY_SECONDS, solar_hour, utc_datetime
from ionobr.tec.activity import runs

Rating = Literal["good", "fair", "poor"]
Factor = Literal["irregularity", "gradient", "delay"]
Basis = Literal["observed", "forecast", "recent_days"]
RiskBasis = Literal["observed", "ongoing", "recent_days", "season"]
RATINGS: tuple[Rating, ...] = ("good", "fair", "poor")

# Where fair and poor begin: a probability, parts per million of baseline, and metres at the zenith on L1.
LIMITS: dict[Factor, tuple[float, float]] = {"irregularity": (0.2, 0.5), "gradient": (3.0, 6.0), "delay": (6.0, 12.0)}
RECENT_DAYS = 7

_HOUR = 3600
_PERSISTENCE_SECONDS = 4 * _HOUR  # how long a departure from the recent days lasts
_ONGOING_SECONDS = 2 * _HOUR
_ONGOING_RISK = 0.7
_NEARBY_KM = 650.0  # how far a ray at 25° of elevation has gone when it meets the irregularities
# Brazil's bubble season: September to March, from 20 to 02 local time, within 20° of the dip equator.
_SEASON_RISK = 0.3


@dataclass(frozen=True)
class Hour:
    """The rating is None, and the delay NaN, for an hour that neither the maps nor the recent days cover."""

    utc_seconds: float
    rating: Rating | None
    limited_by: Factor | None
    basis: Basis
    vtec_tecu: float
    delay_m: float
    gradient_ppm: float
    risk: float
    risk_basis: RiskBasis


@dataclass(frozen=True)
class Window:
    """Consecutive hours of one rating."""

    start_utc_seconds: float
    end_utc_seconds: float
    rating: Rating


def nearby_sites(sites: Iterable[Site], latitude_degrees: float, longitude_degrees: float) -> list[Site]:
    """The stations that see much the same sky as a place."""
    place = (latitude_degrees, longitude_degrees)
    return [site for site in sites if distance_km(*place, site.latitude_degrees, site.longitude_degrees) <= _NEARBY_KM]


def surroundings(latitude_degrees: float, longitude_degrees: float) -> Grid:
    """The three by three points about a place at which ``plan_hours`` needs TEC."""
    return Grid(latitude_degrees - 1, latitude_degrees + 1, longitude_degrees - 1, longitude_degrees + 1)


def plan_hours(
    latitude_degrees: float,
    longitude_degrees: float,
    start_utc_seconds: float,
    utc_seconds: Floats,
    vtec_tecu: Floats,
    observed: Booleans,
    nearby: Sequence[Disturbance],
) -> list[Hour]:
    """The 24 hours from a start, which is a whole hour.

    ``vtec_tecu[node, 3, 3]`` is on the ``surroundings``, over the recent days and any forecast, and ``observed``
    is false at the nodes of the forecast. ``nearby`` holds the same days of the ``nearby_sites``.
    """
    hours = start_utc_seconds + _HOUR * np.arange(24.0)
    period = (float(np.min(utc_seconds, initial=start_utc_seconds)), start_utc_seconds + DAY_SECONDS)
    vtec = DayTable.of(utc_seconds, vtec_tecu[:, 1, 1], *period)
    require_days("A plan for this place", 1, vtec.days_with_data)
    expected, mapped = _expect(vtec, hours)
    slopes = gradient_mm_per_km(surroundings(latitude_degrees, longitude_degrees), vtec_tecu)[:, 1, 1]
    gradient, _ = _expect(DayTable.of(utc_seconds, slopes, *period), hours)
    risks = _risks(nearby, hours, _season_risk(latitude_degrees, longitude_degrees, hours))
    plan = []
    for time, tecu, on_map, ppm, (risk, risk_basis) in zip(hours, expected, mapped, gradient, risks, strict=True):
        values: dict[Factor, float] = {"irregularity": risk, "gradient": ppm, "delay": tecu * metres_per_tecu()}
        grades = {factor: sum(int(value >= limit) for limit in LIMITS[factor]) for factor, value in values.items()}
        worst = max(grades, key=lambda factor: grades[factor])
        basis: Basis = "observed" if np.sum(observed & (utc_seconds // _HOUR == time // _HOUR)) > 2 else "forecast"
        plan.append(
            Hour(
                utc_seconds=float(time),
                rating=RATINGS[grades[worst]] if np.isfinite(tecu) or grades[worst] == 2 else None,
                limited_by=worst if grades[worst] else None,
                basis=basis if on_map else "recent_days",
                vtec_tecu=float(tecu),
                delay_m=float(values["delay"]),
                gradient_ppm=float(ppm),
                risk=risk,
                risk_basis=risk_basis,
            )
        )
    return plan


def windows(plan: Sequence[Hour], rating: Rating) -> list[Window]:
    spans = runs(np.array([hour.rating == rating for hour in plan]))
    return [Window(plan[start].utc_seconds, plan[stop - 1].utc_seconds + _HOUR, rating) for start, stop in spans]


def best_window(plan: Sequence[Hour]) -> Window | None:
    """The longest run of good hours, or else of fair ones."""
    found = windows(plan, "good") or windows(plan, "fair")
    return max(found, key=lambda window: window.end_utc_seconds - window.start_utc_seconds, default=None)


def _expect(table: DayTable, hours: Floats) -> tuple[Floats, Booleans]:
    """The mapped value of each hour; else the recent days' median, scaled by a fading memory of the last hour."""
    hourly = table.binned(4)
    usual = np.ma.median(np.ma.masked_invalid(hourly), axis=0).filled(np.nan)
    flat, wanted = hourly.ravel(), np.rint((hours - table.start_utc_seconds) / _HOUR).astype(int)
    last = np.maximum.accumulate(np.where(np.isfinite(flat), np.arange(len(flat)), 0))[wanted]
    ratio = np.clip(np.nan_to_num(flat[last] / np.maximum(usual[last % 24], 0.1), nan=1), 0.5, 2)
    guess = usual[wanted % 24] * ratio ** np.exp(-(wanted - last) * _HOUR / _PERSISTENCE_SECONDS)
    mapped = np.isfinite(flat[wanted])
    return np.where(mapped, flat[wanted], guess), mapped


def _risks(nearby: Sequence[Disturbance], hours: Floats, seasonal: Floats) -> list[tuple[float, RiskBasis]]:
    """The share of stations, or of recent station-days, with a disturbed quarter in each hour."""
    first = min([hours[0], *(time for station in nearby for time in station.activity.utc_seconds[:1])])
    tables = [DayTable.of(s.activity.utc_seconds, s.level.astype(float), first, hours[-1] + _HOUR) for s in nearby]
    if not tables:
        return [(float(risk), "season") for risk in seasonal]
    levels = np.array([np.nan_to_num(table.values, nan=UNKNOWN).reshape(-1, 4).max(axis=1) for table in tables])
    share = mean(np.where(levels == UNKNOWN, np.nan, levels > QUIET), axis=0)
    by_hour = share.reshape(-1, 24)
    usual, days = mean(by_hour, axis=0), np.isfinite(by_hour).sum(axis=0)
    newest = int(np.flatnonzero(np.isfinite(share)).max(initial=0))

    risks: list[tuple[float, RiskBasis]] = []
    for at, prior in zip(np.rint((hours - tables[0].start_utc_seconds) / _HOUR).astype(int), seasonal, strict=True):
        count = days[at % 24]
        # The season counts as one more day, so that a single calm night does not promise another.
        risk = float((np.nan_to_num(usual[at % 24]) * count + prior) / (count + bool(prior))) if count else float(prior)
        ongoing = 0 <= (at - newest) * _HOUR <= _ONGOING_SECONDS and share[newest] >= 0.5
        if np.isfinite(share[at]) and (at < newest or share[at] > 0 or not _is_open(tables, at)):
            risks.append((float(share[at]), "observed"))
        elif ongoing:
            risks.append((max(risk, _ONGOING_RISK), "ongoing"))
        else:
            risks.append((risk, "recent_days" if count else "season"))
    return risks


def _is_open(tables: Sequence[DayTable], hour: int) -> bool:
    """Whether no station has yet reported the hour's last quarter."""
    return not any(table.values.flat[4 * hour + 3] >= QUIET for table in tables)


def _season_risk(latitude_degrees: float, longitude_degrees: float, hours: Floats) -> Floats:
    day = utc_datetime(hours[0])
    exposed = not 4 <= day.month <= 8 and abs(dip_latitude(latitude_degrees, longitude_degrees, day.year)) <= 20
    local = solar_hour(hours + _HOUR / 2, longitude_degrees)
    return np.where(exposed & ((local >= 20) | (local < 2)), _SEASON_RISK, 0.0)
