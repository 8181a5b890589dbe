"""The values of the study behind the method: Fonseca Junior (2002), each to the digits that it prints."""

import numpy as np
import pytest

from ionobr.analysis.storms import storm_class
from ionobr.gnss.geomagnetic import dip_latitude
from ionobr.gnss.geometry import (
    EARTH_RADIUS_KM,
    distance_km,
    ecef_from_geodetic,
    line_of_sight,
    mapping_function,
    pierce_point,
    shell_zenith_degrees,
)
from ionobr.gnss.signals import (
    L1_HZ,
    L2_HZ,
    SPEED_OF_LIGHT_M_S,
    metres_per_tecu,
    tecu_per_metre,
    tecu_per_nanosecond,
)
from ionobr.model.klobuchar import klobuchar_tecu
from ionobr.model.local import sun_fixed_longitude_degrees

# z, z′, z − z′, R (z − z′) in km, 1 / cos z′
THIN_SHELL = [
    (70, 61.37, 8.63, 960, 2.09),
    (75, 64.45, 10.55, 1170, 2.32),
    (80, 66.90, 13.10, 1460, 2.55),
    (85, 68.51, 16.49, 1830, 2.73),
    (90, 69.07, 20.93, 2330, 2.80),
]


@pytest.mark.parametrize(("zenith", "at_shell", "central", "ground_km", "factor"), THIN_SHELL)
def test_thin_shell_formulas(zenith, at_shell, central, ground_km, factor):
    found = float(shell_zenith_degrees(90 - zenith))
    assert (round(found, 2), round(zenith - found, 2)) == (at_shell, central)
    assert round(EARTH_RADIUS_KM * np.radians(zenith - found), -1) == ground_km
    assert round(float(mapping_function(90 - zenith)), 2) == factor


@pytest.mark.parametrize("azimuth", [0, 130, 270])
@pytest.mark.parametrize("row", THIN_SHELL)
def test_the_rays_that_the_models_trace_give_the_same_table(row, azimuth):
    zenith, *_, ground_km, factor = row
    on_the_sphere = np.array([EARTH_RADIUS_KM * 1e3, 0, 0])
    latitude, longitude, slant = pierce_point(on_the_sphere, line_of_sight(0, 0, azimuth, 90 - zenith), 450)
    assert round(float(distance_km(0, 0, latitude, longitude)), -1) == ground_km
    assert round(float(slant), 2) == factor


def test_one_tecu_on_l1():
    metres = metres_per_tecu()
    assert round(metres, 3) == 0.162
    assert round(metres / SPEED_OF_LIGHT_M_S * 1e9, 3) == 0.542
    assert round(metres / SPEED_OF_LIGHT_M_S * L1_HZ, 3) == 0.853


def test_the_delay_between_l1_and_l2():
    assert round(tecu_per_nanosecond("G", "C1W-C2W"), 2) == 2.85
    assert round(tecu_per_metre(L1_HZ, L2_HZ), 4) == 9.5196


def test_klobuchars_night_time_floor():
    at_local_midnight = float(klobuchar_tecu([3e-8, 0, 0, 0, 1e5, 0, 0, 0], 3 * 3600, -15, -45, 0, 90))
    assert round(at_local_midnight, 2) == 9.24
    assert round(at_local_midnight * metres_per_tecu(), 2) == 1.5


@pytest.mark.parametrize(
    ("latitude", "longitude", "dip"),
    [(-3.877, -38.426, -6.3), (-3.116, -60.055, 6.1), (-25.448, -49.231, -17.8)],
    ids=["Fortaleza", "Manaus", "Curitiba"],
)
def test_dip_latitudes_in_2001(latitude, longitude, dip):
    # The table is for 1 January, and ours for the middle of each year. It also measures from the ellipsoid's horizon
    # and we from the sphere's, which is worth 0.1° at Curitiba.
    x, y, z = ecef_from_geodetic(latitude, longitude, 0)
    geocentric = np.degrees(np.arctan2(z, np.hypot(x, y)))
    found = np.mean([dip_latitude(geocentric, longitude, year) for year in (2000, 2001)])
    assert found == pytest.approx(dip, abs=0.15)


def test_sun_fixed_longitude():
    assert sun_fixed_longitude_degrees([12 * 3600, 15 * 3600, 17 * 3600], [0, -45, -45]) == pytest.approx([0, 0, 30])


def test_storm_classes():
    classes = [storm_class(dst) for dst in (-19, -21, -50, -51, -100, -101)]
    assert classes == ["low", "medium", "medium", "high", "high", "extreme"]
