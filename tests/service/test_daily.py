"""The daily tier: solved when its files come, and revised when better inputs do."""

import shutil
from datetime import UTC, datetime, timedelta

import pytest

from ionobr.gnss.time import utc_day_start
from tests.service.rig import DAY, HOUR, MIDNIGHT, NOON, STATIONS, TODAY, observations
from tests.support.archive import BKG_HOST, IBGE_HOST
from workers.demo import files
from workers.demo.archive import IBGE
from workers.ledger import Ledger
from workers.windows import whole_day

YESTERDAY = TODAY - timedelta(1)


def daily_failures(status):
    return {job.job: job.error for job in status.failed_jobs if job.job.startswith("daily")}


def test_a_day_is_solved_scored_and_named_and_revised_only_when_its_products_get_better(rig):
    rig.archive.add(f"{IBGE}/cartogramas/RBMC_2024.kmz", files.station_list(STATIONS.values()))
    rig.offer_day(YESTERDAY)
    assert rig.tick().last_daily == YESTERDAY
    assert rig.store.stations()["XSAO"].name == "São Paulo"
    assert YESTERDAY in rig.store.checks(MIDNIGHT - DAY, MIDNIGHT)

    revisions = {}
    for hours in (0, 1, 6, 1, 48, 24, 18 * 24, 24):
        rig.tick(hours * HOUR)
        grades = Ledger(rig.store).get(whole_day(YESTERDAY)).grades
        revisions.setdefault((grades["orbits"], grades["biases"]), set()).add(rig.store.info(YESTERDAY).revision)
    # Ultra-rapid orbits, rapid ones, the day's own biases, final orbits.
    assert list(revisions) == [(1, 1), (2, 1), (2, 2), (3, 2)]
    assert sum(map(len, revisions.values())) == len(set.union(*revisions.values())) == 4


def test_a_late_station_gives_a_revision(rig):
    rig.offer_day(YESTERDAY, ["XBSB", "XSAO"])
    rig.tick()
    rig.offer_day(YESTERDAY, ["XBHZ"])
    rig.tick(HOUR)
    assert rig.store.info(YESTERDAY).stations == tuple(sorted(STATIONS))


def test_a_replacement_that_fails_to_download_is_tried_again(rig):
    rig.offer_day(YESTERDAY, ["XBSB"])
    rig.tick()
    rig.offer_day(YESTERDAY, ["XBSB"], hours=3)
    rig.archive.fault(IBGE_HOST, "truncating")
    rig.tick(HOUR)
    assert rig.store.info(YESTERDAY).end_utc_seconds == NOON - DAY + 2 * HOUR
    rig.archive.fault(IBGE_HOST, None)
    rig.tick(HOUR)
    assert rig.store.info(YESTERDAY).end_utc_seconds == NOON - DAY + 3 * HOUR


def test_better_orbits_do_not_replace_a_solution_whose_files_cannot_be_had_again(rig):
    rig.offer_day(YESTERDAY, ["XBSB", "XSAO"])
    rig.tick()
    first = rig.store.info(YESTERDAY)
    shutil.rmtree(rig.settings.cache_dir)
    address = f"{IBGE}/dados_RINEX3/{YESTERDAY:%Y/%j}/XSAO00BRA_R_{YESTERDAY:%Y%j}0000_01D_15S_MO.crx.gz"
    rig.archive.answer(address, 404, times=2)

    assert "only 50% of its observations" in daily_failures(rig.tick(6 * HOUR))[f"daily {YESTERDAY}"]
    assert rig.store.info(YESTERDAY) == first
    assert not daily_failures(rig.tick(HOUR))
    assert rig.store.info(YESTERDAY).revision > first.revision
    assert rig.store.info(YESTERDAY).stations == first.stations


def test_the_first_file_of_an_upload_does_not_hide_the_live_maps(open_rig):
    rig = open_rig(MIDNIGHT - 600)
    rig.offer_quarters(MIDNIGHT - 2 * HOUR, MIDNIGHT - HOUR)
    rig.tick()
    rig.offer_day(YESTERDAY, ["XBSB"])
    rig.tick(HOUR)
    assert rig.store.info(YESTERDAY).tier == "live"
    rig.offer_day(YESTERDAY, ["XSAO", "XBHZ"])
    rig.tick(HOUR)
    assert rig.store.info(YESTERDAY).tier == "daily"


def test_a_day_with_no_orbit_is_a_stated_refusal_until_one_comes(rig):
    rig.offer_day(YESTERDAY, ["XBSB"])
    rig.archive.fault(BKG_HOST, "html")
    assert "no orbit" in daily_failures(rig.tick())[f"daily {YESTERDAY}"]
    assert "no orbit" in daily_failures(rig.tick(HOUR))[f"daily {YESTERDAY}"]
    rig.archive.fault(BKG_HOST, None)
    status = rig.tick(HOUR)
    assert (status.last_daily, daily_failures(status)) == (YESTERDAY, {})


def test_an_old_day_in_the_inbox_is_solved_and_follows_its_files(rig):
    day = TODAY - timedelta(60)
    rig.settings.inbox_dir.mkdir()
    for count, code in enumerate(("XBSB", "XSAO"), 1):
        (rig.settings.inbox_dir / code).write_bytes(observations(code, utc_day_start(day) + 12 * HOUR, 2 * HOUR))
        rig.tick(120)
        assert len(rig.store.info(day, "daily").stations) == count


def test_indices_are_stored_and_kept_current(rig):
    def publish(value):
        time = datetime.fromtimestamp(NOON - HOUR, UTC).strftime("%Y-%m-%dT%H:%M:%S")
        data = f'[{{"time_tag": "{time}", "dst": {value}}}]'.encode()
        rig.archive.add("services.swpc.noaa.gov/products/kyoto-dst.json", data)

    for value in (-35, -41):
        publish(value)
        rig.tick(2 * HOUR)
        assert rig.store.indices("dst", NOON - HOUR, NOON - HOUR).values == pytest.approx([value])
