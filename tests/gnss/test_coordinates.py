from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionobr.gnss.geometry import Site, ecef_from_geodetic, geodetic_from_ecef, line_of_sight, look_angles
from ionobr.gnss.grid import Grid
from ionobr.gnss.time import WEEK_SECONDS, gps_day_start, gps_from_utc, utc_day_start, utc_from_gps

latitudes, longitudes = st.floats(-85, 85), st.floats(-179, 179)


@pytest.mark.parametrize(
    ("day", "ahead"),
    [("1997-01-01", 11), ("2004-01-01", 13), ("2016-12-31", 17), ("2017-01-01", 18), ("2026-12-20", 18)],
)
def test_gps_time_is_ahead_of_utc_by_the_iers_leap_seconds(day, ahead):
    day = date.fromisoformat(day)
    assert gps_from_utc(utc_day_start(day)) - gps_day_start(day) == ahead


def test_the_second_week_rollover():
    assert utc_from_gps(2048 * WEEK_SECONDS) == datetime(2019, 4, 6, 23, 59, 42, tzinfo=UTC).timestamp()


@given(st.integers(400_000_000, 2_000_000_000))
def test_utc_comes_back_from_gps_time(seconds):
    assert utc_from_gps(gps_from_utc(seconds)) == seconds


def test_wgs_84s_axes():
    np.testing.assert_allclose(ecef_from_geodetic([0, 90], 0), [[6378137, 0, 0], [0, 0, 6356752.3142]], atol=1e-4)


@given(latitudes, longitudes, st.floats(-100, 6000))
def test_geodetic_coordinates_come_back(latitude, longitude, height):
    back = geodetic_from_ecef(ecef_from_geodetic(latitude, longitude, height))
    assert back == pytest.approx((latitude, longitude, height), abs=1e-6)


@given(latitudes, longitudes, st.floats(1, 359), st.floats(0, 89))
def test_look_angles_come_back_from_a_line_of_sight(latitude, longitude, azimuth, elevation):
    site = Site("HERE", latitude, longitude, 0)
    satellite = site.position_m + 2e7 * line_of_sight(latitude, longitude, azimuth, elevation)
    assert look_angles(site, satellite) == pytest.approx((azimuth, elevation), abs=1e-6)


@given(st.floats(-30, 5), st.floats(-75, -30))
def test_a_grid_interpolates_a_bilinear_field_exactly(latitude, longitude):
    def field(y, x):
        return 3 + 2 * y - x + 0.1 * x * y

    grid = Grid(-30, 5, -75, -30, 2.5)
    assert grid.interpolate(field(*grid.mesh()), latitude, longitude) == pytest.approx(field(latitude, longitude))
