"""Slips and levelling, on one made-up pass of a GPS satellite."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionobr.gnss.biases import Bias
from ionobr.gnss.geometry import Site, line_of_sight
from ionobr.gnss.signals import L1_HZ, L2_HZ, SPEED_OF_LIGHT_M_S, tecu_per_metre
from ionobr.tec.arcs import build_arcs
from ionobr.tec.calibration import slant_tecu
from ionobr.tec.tracks import Signal, Track, Tracks

SITE = Site("BRAZ", -15.95, -47.88, 1106)
EPOCHS = np.arange(400)
ELEVATION = 5 + 75 * np.sin(np.pi * EPOCHS / len(EPOCHS))
CALM = 30 / np.sin(np.radians(ELEVATION + 10))
BUBBLES = CALM + np.cumsum(np.random.default_rng(0).normal(0, 1.5, len(EPOCHS)))


class Sky:
    def position_m(self, satellite, gps_seconds):
        elevation = np.interp(gps_seconds, 30.0 * EPOCHS, ELEVATION)
        return SITE.position_m + 2e7 * line_of_sight(SITE.latitude_degrees, SITE.longitude_degrees, 40, elevation)


def track(tecu=CALM, slip_at=0, cycles=(0, 0)):
    random, after = np.random.default_rng(1), slip_at <= EPOCHS
    jump_tecu = SPEED_OF_LIGHT_M_S * (cycles[0] / L1_HZ - cycles[1] / L2_HZ) * tecu_per_metre(L1_HZ, L2_HZ)
    noise = random.standard_normal((3, len(EPOCHS))) / np.sqrt(np.sin(np.radians(ELEVATION)))
    return Track(
        Signal("G05", "C1C-C2W", None, ""),
        30.0 * EPOCHS,
        code_tecu=tecu + 2 * noise[0],
        phase_tecu=tecu - 1234 + 0.01 * noise[1] + jump_tecu * after,
        wide_lane_cycles=77 + 0.15 * noise[2] + (cycles[0] - cycles[1]) * after,
        lost_lock=np.zeros(len(EPOCHS), bool),
    )


def arcs_of(made):
    return build_arcs(Tracks("BRAZ", (made,)), SITE, Sky(), 10)


def test_a_calm_pass_is_never_cut_and_one_through_bubbles_seldom():
    assert not track(CALM).breaks[1].any() and track(BUBBLES).breaks[1].mean() < 0.02


@given(st.integers(40, 360), st.sampled_from([(1, 0), (0, 1), (1, 1), (-2, -2), (77, 60), (5000, -300)]))
def test_an_unflagged_slip_is_found_at_its_epoch(epoch, cycles):
    """(77, 60) does not move the geometry-free phase, and equal slips do not move the wide lane."""
    assert np.flatnonzero(track(CALM, epoch, cycles).breaks[1]).tolist() == [epoch]


def test_among_bubbles_the_wide_lane_finds_the_slip():
    """These cycles move TEC by 4 TECU, which the bubbles do too."""
    assert track(BUBBLES, 200, (10, 6)).breaks[1][200] and not track(BUBBLES).breaks[1][200]


def test_a_flag_and_a_gap_each_start_an_arc_and_a_short_one_is_dropped():
    flagged = replace(track(), lost_lock=np.isin(EPOCHS, (100, 105)))
    arcs = arcs_of(flagged.take((EPOCHS < 250) | (EPOCHS >= 260)))
    assert (arcs.gps_seconds[np.diff(arcs.arc, prepend=-1) > 0] / 30).tolist() == [9, 105, 260]
    assert arcs.elevation_degrees.min() >= 10


def test_each_arc_is_levelled_within_its_stated_error_despite_wild_codes():
    made = track(CALM, 200, (50, 0))
    arcs = arcs_of(replace(made, code_tecu=np.where(EPOCHS % 97 == 60, 500, made.code_tecu)))
    errors = arcs.levelled_tecu - CALM[(arcs.gps_seconds / 30).astype(int)]
    assert len(arcs.signals) == 2 and (arcs.level_sigma_tecu < 1).all()
    assert (np.abs(errors) < 2 * arcs.level_sigma_tecu[arcs.arc]).all()


def test_biases_add_2_85_tecu_a_nanosecond_and_an_unknown_one_gives_no_value():
    arcs = arcs_of(track())
    satellite, receiver = arcs.keys_of(arcs.signals[0])
    calibrated = slant_tecu(arcs, [Bias(satellite, 3, 0), Bias(receiver, -1, 0)])
    np.testing.assert_allclose(calibrated - arcs.levelled_tecu, 2 * 2.854, atol=0.002)
    assert np.isnan(slant_tecu(arcs, [Bias(satellite, 3, 0)])).all()
