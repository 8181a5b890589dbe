"""One window's files through the pipeline's stages, a job for each file, for each station and for the network."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Sequence
from math import ceil, floor

from ionobr.errors import NoDataError
from ionobr.gnss.time import utc_from_gps
from ionobr.model.solution import NODE_SECONDS
from ionobr.settings import Settings
from ionobr.store import Publication, Store
from ionobr.tec.tracks import SAMPLE_SECONDS
from workers.failures import Failures
from workers.jobs import Jobs, SetAsideError
from workers.ledger import mark
from workers.pipeline import (
    File,
    Piece,
    Prepared,
    Products,
    Reading,
    Skipped,
    Task,
    prepare_station,
    read_pieces,
    solve,
)
from workers.sources import CachedFile
from workers.windows import BLOCK_SECONDS, Window

log = logging.getLogger(__name__)


class Solver:
    def __init__(self, settings: Settings, store: Store, jobs: Jobs, failures: Failures, share: float = 1) -> None:
        """``share`` is the part of the workers that one window should keep busy."""
        self._settings, self._store, self._jobs, self._failures, self._share = settings, store, jobs, failures, share
        # The readings of the newest live window and of the last block: the next ones need most of them again.
        self._newest: dict[CachedFile, Reading] = {}
        self._behind: dict[CachedFile, Reading] = {}

    def solve(
        self, window: Window, observations: Sequence[CachedFile], products: Sequence[CachedFile], fingerprint: str
    ) -> Publication:
        """Raises NoDataError if these files give no solution."""
        if window.tier == "live":
            readings = self._read_live(window, observations, products)
            start, end = _observed(window, [piece for file in observations for piece in readings[file].pieces])
            priors = self._store.latest_biases(window.day)
        else:
            # A day's observations are read station by station, since all together would fill the memory.
            readings, start, end, priors = self._read_all(products), window.start, window.end, ()
        options, minutes = self._settings.model_options(), self._settings.local_model_minutes
        task = Task(
            window.tier,
            start,
            end,
            options,
            minutes,
            window.forecast_nodes,
            window.keep_from,
            window.keep_until,
            fingerprint,
        )
        known, found = self._store.stations(), Products.of(p for file in products for p in readings[file].products)
        by_station: dict[str, list[CachedFile]] = defaultdict(list)
        for file in observations:
            by_station[file.station or ""].append(file)

        def prepare(code: str) -> Prepared:
            own = [readings.get(file) or self._read(file) for file in by_station[code]]
            inputs: list[Piece | Skipped] = [skipped for reading in own for skipped in reading.skipped]
            inputs += [piece for reading in own for piece in reading.pieces if _is_of(piece, code, reading)]
            key, name = mark(code, fingerprint), f"{code} in {task}"
            orbits = found.orbits
            if not orbits.satellites:  # IBGE's zips hold the receiver's own navigation file
                orbits = Products.of(product for reading in own for product in reading.products).orbits
            try:
                station = self._jobs.run(key, name, prepare_station, inputs, task, orbits, known.get(code))
            except SetAsideError as error:
                return Prepared((Skipped(code, str(error), crashed=True),))
            if station.result or station.skipped:
                return station
            cause = f"it has no observations of {task}"
            return Prepared(tuple(Skipped(file.name, cause) for file in by_station[code]))

        prepared = self._jobs.each(prepare, sorted(by_station), self._share)
        outcome = self._jobs.run(fingerprint, f"the network in {task}", solve, prepared, task, found, priors)
        causes: dict[str, list[str]] = defaultdict(list)
        for skipped in outcome.skipped:
            causes[skipped.cause].append(skipped.source)
        for cause, sources in causes.items():
            log.info("skipped", extra={"job": window.name, "file": sources[0], "files": len(sources), "cause": cause})
        return outcome.publication

    def _read_live(
        self, window: Window, observations: Sequence[CachedFile], products: Sequence[CachedFile]
    ) -> dict[CachedFile, Reading]:
        held, wanted = self._behind | self._newest, [*observations, *products]
        readings = {file: held[file] for file in wanted if file in held}
        readings |= self._read_all([file for file in wanted if file not in held])
        if window.forecast_nodes:
            since = window.start - BLOCK_SECONDS / 2
            earlier = {file: r for file, r in self._newest.items() if since < file.end_utc_seconds <= window.start}
            self._newest = earlier | readings
        else:
            self._behind = readings
        return readings

    def _read_all(self, files: Sequence[CachedFile]) -> dict[CachedFile, Reading]:
        return dict(zip(files, self._jobs.each(self._read, files, self._share), strict=True))

    def _read(self, file: CachedFile) -> Reading:
        try:
            reading = self._jobs.run(file.digest, file.name, read_pieces, File(file.name, file.read()))
        except SetAsideError as error:
            return Reading(skipped=(Skipped(file.name, str(error), crashed=True),))
        if reading.skipped and not reading.pieces and not reading.products:
            self._failures.record(file.digest, file.name, reading.skipped[0].cause, set_aside=True)
        return reading


def _is_of(piece: Piece, code: str, reading: Reading) -> bool:
    """An archive in the inbox may hold several stations, and is then offered once for each."""
    return piece.survey.header.station == code or all(p.survey.header.station != code for p in reading.pieces)


def _observed(window: Window, pieces: Sequence[Piece]) -> tuple[float, float]:
    """The part of a live window that has data: a map beyond it would pass for an observed one."""
    spans = [utc_from_gps([piece.survey.gps_start, piece.survey.gps_end]).tolist() for piece in pieces]
    spans = [(first, last) for first, last in spans if first < window.end and window.start < last]
    if spans:
        first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        start = max(floor((first + SAMPLE_SECONDS) / NODE_SECONDS) * NODE_SECONDS, window.start)
        end = min(ceil((last - SAMPLE_SECONDS) / NODE_SECONDS) * NODE_SECONDS, window.end)
        if start < end and window.keep_from <= end and start < window.keep_until:
            return float(start), float(end)
    raise NoDataError("none of its files holds readable observations of its time")
