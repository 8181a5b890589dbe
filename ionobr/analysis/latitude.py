"""Stations against a reference station, by dip latitude and field intensity.

Reference: Fonseca Junior, doctoral thesis, University of São Paulo (2002). It used corrected geomagnetic
latitude; dip latitude differs from that by up to 9° in north-eastern Brazil.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ionobr.analysis.days import DayTable, group_means, mean, require_days
from ionobr.arrays import Floats
from ionobr.gnss.geomagnetic import dip_latitude, field_intensity_nt
from ionobr.gnss.geometry import Site

LEAST_COMMON_DAYS = 7
LEAST_STATIONS_FOR_FIELD = 5
BIN_HOURS = 2


@dataclass(frozen=True)
class StationDifference:
    """A station less the reference, at equal local times on the days when both observed."""

    site: Site
    dip_latitude_degrees: float
    field_intensity_nt: float
    days: int
    mean_tecu: float
    by_local_hour_tecu: Floats
    """One value for each two hours."""
    monthly_anomaly_tecu: Floats
    """``[month, two hours]``: the difference of monthly means after each station's long-term mean is removed."""


def latitude_differences(
    reference: Site, reference_vtec: DayTable, others: Iterable[tuple[Site, DayTable]]
) -> list[StationDifference]:
    """From north to south, the reference included. All tables span the same days.

    A station with fewer than ``LEAST_COMMON_DAYS`` in common with the reference is left out.
    """
    year = reference_vtec.dates[len(reference_vtec.values) // 2].item().year
    month_of_day = reference_vtec.months()[1]
    base = _two_hourly(reference, reference_vtec)

    def against_reference(site: Site, vtec: DayTable) -> StationDifference:
        difference = _two_hourly(site, vtec) - base
        by_hour = mean(difference, axis=0)
        # The mean of the hours, not of the samples, so that gaps after sunset do not tilt it.
        long_term = float(mean(by_hour))
        place = (site.latitude_degrees, site.longitude_degrees, year)
        return StationDifference(
            site=site,
            dip_latitude_degrees=float(dip_latitude(*place)),
            field_intensity_nt=float(field_intensity_nt(*place)),
            days=int(np.isfinite(difference).any(axis=1).sum()),
            mean_tecu=long_term,
            by_local_hour_tecu=by_hour,
            monthly_anomaly_tecu=group_means(difference, month_of_day) - long_term,
        )

    found = [against_reference(site, vtec) for site, vtec in others]
    most = max((station.days for station in found), default=0)
    require_days(f"Comparing a second station with {reference.code}", LEAST_COMMON_DAYS, most)
    kept = [station for station in found if station.days >= LEAST_COMMON_DAYS]
    return sorted([against_reference(reference, reference_vtec), *kept], key=lambda s: -s.dip_latitude_degrees)


def slope_tecu_per_degree(stations: Sequence[StationDifference]) -> float:
    """How the mean changes with distance from the dip equator; NaN if the stations span under a degree."""
    distance = np.abs([station.dip_latitude_degrees for station in stations])
    if np.ptp(distance) < 1:
        return np.nan
    return float(np.polyfit(distance, [station.mean_tecu for station in stations], 1)[0])


def field_correlation(stations: Sequence[StationDifference]) -> float:
    """The correlation of TEC with field intensity once distance from the dip equator is taken out of both.

    The field is weakest in the South Atlantic anomaly, so more TEC there gives a negative value.
    """
    if len(stations) < LEAST_STATIONS_FOR_FIELD:
        return np.nan
    design = np.array([[1, abs(station.dip_latitude_degrees)] for station in stations])
    values = np.array([[station.mean_tecu, station.field_intensity_nt] for station in stations])
    rest = values - design @ np.linalg.lstsq(design, values)[0]
    return float(np.corrcoef(rest.T)[0, 1]) if rest.std(axis=0).min() > 1e-6 else np.nan


def _two_hourly(site: Site, vtec: DayTable) -> Floats:
    return vtec.in_local_time(site.longitude_degrees).binned(4 * BIN_HOURS)
