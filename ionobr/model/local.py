"""The local model: one station's TEC as a Taylor series about its zenith, fitted anew in each window.

    E = Σ E_nm (β − β₀)ⁿ (s − s₀)ᵐ

β is the pierce point's geocentric latitude and s its sun-fixed longitude. β₀ and s₀ are the station's in the
middle of the window, so E₀₀ is the station's vertical TEC at that time.

Reference: Fonseca Junior (2002), O sistema GPS como ferramenta para a avaliação da refração ionosférica no Brasil.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ionobr.arrays import Floats
from ionobr.errors import InputError
from ionobr.gnss.geometry import CLASSIC_SHELL_KM, line_of_sight, pierce_point
from ionobr.gnss.time import solar_hour
from ionobr.model.solution import LEAST_TECU
from ionobr.tec.arcs import StationArcs

MASK_DEGREES = 15.0
WINDOW_MINUTES = (30, 1440)
TERMS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
"""The (n, m) of each coefficient."""

_FEWEST_SATELLITES = 3
# The series is not carried to a zenith that all the rays miss by far, nor to a time far from all of them.
_LEAST_TOP_ELEVATION_DEGREES = 35.0
# Offsets are in this unit while fitting, so that one loose prior suits every term.
_UNIT_DEGREES = 10.0
_RIDGE = 1e-3
_LEAST_RAY_SIGMA_TECU = 0.5


@dataclass(frozen=True)
class LocalSeries:
    """One value a window; NaN where the window has too few satellites."""

    code: str
    utc_seconds: Floats
    """The middles of the windows."""
    vtec_tecu: Floats
    sigma_tecu: Floats
    coefficients: Floats
    """``[window, term]`` in the order of ``TERMS``, in TECU per degree to the power n + m."""


def sun_fixed_longitude_degrees(utc_seconds: ArrayLike, longitude_degrees: ArrayLike) -> Floats:
    """s = UT + λ − 180°, from −180 to 180: zero under the mean Sun."""
    return 15 * solar_hour(utc_seconds, longitude_degrees) - 180


def fit_local(
    arcs: StationArcs, slant_tecu: Floats, start_utc_seconds: float, end_utc_seconds: float, window_minutes: int = 120
) -> LocalSeries:
    """From each sample's calibrated slant TEC, NaN where unknown, in whole windows from the start on."""
    if not WINDOW_MINUTES[0] <= window_minutes <= WINDOW_MINUTES[1]:
        raise InputError("window_minutes", f"must be from {WINDOW_MINUTES[0]} to {WINDOW_MINUTES[1]}")
    site, time, width = arcs.site, arcs.utc_seconds, 60.0 * window_minutes
    middles = start_utc_seconds + width * (0.5 + np.arange((end_utc_seconds - start_utc_seconds) // width))
    zenith = line_of_sight(site.latitude_degrees, site.longitude_degrees, 0, 90)
    own_latitude, own_longitude, _ = pierce_point(site.position_m, zenith, CLASSIC_SHELL_KM)
    latitude, longitude, factor = arcs.pierce_points(CLASSIC_SHELL_KM)
    sun_fixed = sun_fixed_longitude_degrees(time, longitude)
    satellite = np.unique([signal.satellite for signal in arcs.signals], return_inverse=True)[1][arcs.arc]
    usable = np.isfinite(slant_tecu) & (arcs.elevation_degrees >= MASK_DEGREES)
    window = np.where(usable, (time - start_utc_seconds) // width, -1)

    coefficients, sigma = np.full((len(middles), len(TERMS)), np.nan), np.full(len(middles), np.nan)
    for index, middle in enumerate(middles):
        rows = np.flatnonzero(window == index)
        if (
            len(np.unique(satellite[rows])) < _FEWEST_SATELLITES
            or arcs.elevation_degrees[rows].max() < _LEAST_TOP_ELEVATION_DEGREES
            or np.abs(time[rows] - middle).min() > width / 4
        ):
            continue
        north = (latitude[rows] - own_latitude) / _UNIT_DEGREES
        east = (
            (sun_fixed[rows] - sun_fixed_longitude_degrees(middle, own_longitude) + 180) % 360 - 180
        ) / _UNIT_DEGREES
        design = np.stack([north**n * east**m for n, m in TERMS], axis=1)
        weight = np.sin(np.radians(arcs.elevation_degrees[rows])) ** 2
        offsets = (satellite[rows, None] == np.unique(satellite[rows])) / factor[rows, None]
        coefficients[index], sigma[index] = _fit(design, slant_tecu[rows] / factor[rows], weight, offsets)
    coefficients /= _UNIT_DEGREES ** np.sum(TERMS, axis=1)
    return LocalSeries(site.code, middles, np.maximum(coefficients[:, 0], LEAST_TECU), sigma, coefficients)


def _fit(design: Floats, vertical_tecu: Floats, weight: Floats, offsets: Floats) -> tuple[Floats, float]:
    """Coefficients by robust least squares, and the standard deviation of the first.

    ``offsets`` is ``[sample, satellite]``: what 1 TECU of slant error in a satellite does to each sample.
    """
    prior = np.diag([0.0] + [_RIDGE * weight.mean() * len(weight) / offsets.shape[1]] * (len(TERMS) - 1))
    trust = np.ones(len(weight))
    for _ in range(6):
        weighted = design.T * (weight * trust)
        gain = np.linalg.solve(weighted @ design + prior, weighted)
        coefficients = gain @ vertical_tecu
        miss = np.abs(vertical_tecu - design @ coefficients) * np.sqrt(weight)
        scale = max(1.48 * float(np.median(miss)), _LEAST_RAY_SIGMA_TECU)
        trust = 1 / np.maximum(1, miss / (1.5 * scale)) ** 2
    # All of a satellite's samples share its levelling and bias errors, so each satellite counts as one measurement.
    # The series absorbs much of those errors: the misses are scaled by the part that it would leave of them.
    absorbed = gain @ offsets
    left = np.linalg.norm(offsets - design @ absorbed, axis=1) * np.sqrt(weight)
    offset_sigma = max(1.48 * float(np.median(miss) / np.median(left)), _LEAST_RAY_SIGMA_TECU)
    return coefficients, offset_sigma * float(np.linalg.norm(absorbed[0]))
