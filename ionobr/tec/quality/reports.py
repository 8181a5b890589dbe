"""The report on one file, or on all of a station's files for a day."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ionobr.formats.observations.header import station_in_name
from ionobr.gnss.signals import SYSTEMS
from ionobr.gnss.time import GPS_ORIGIN, utc_datetime, utc_day_start
from ionobr.tec.quality.location import Location, locate
from ionobr.tec.quality.surveys import Survey, fullest_first, join_runs

_ANTENNA_HEIGHTS_M = (-0.5, 10.0)
_SAME_HEIGHT_M = 0.001
_SHORTFALL_SECONDS = 60
_MOST_LISTED = 100
_NO_NAME = {"", "UNKNOWN", "-UNKNOWN-", "NONE", "UNKNOWN NONE", "-UNKNOWN- NONE"}


@dataclass(frozen=True)
class Report:
    """Times are in GPS time, as the files have them."""

    station: str
    files: int
    receiver: str
    antenna: str
    antenna_height_m: float | None
    first: str
    last: str
    interval_seconds: float
    epochs: int
    completeness: float
    """The share of the time from the first epoch to the last that has its epochs."""
    gaps: list[dict[str, str]]
    """The epochs on either side of each gap, ``start`` and ``end``; the 100 longest, in order of time."""
    slips: int
    """Flagged by the receiver or found in the phases, at any elevation."""
    samples: int
    """Satellite epochs at 30 s with both phases."""
    satellites: dict[str, int]
    signals: dict[str, list[str]]
    problems: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def report(surveys: Sequence[Survey], location: Location | None = None, known_height_m: float | None = None) -> Report:
    """Files that overlap, as one station in two formats, count once. ``known_height_m`` is the antenna's on record."""
    distinct = _distinct(surveys)
    header, interval = distinct[0].header, distinct[0].interval_seconds
    runs = join_runs(np.concatenate([s.runs for s in surveys]), max(s.interval_seconds for s in distinct))
    epochs = int((np.rint((runs[:, 1] - runs[:, 0]) / interval) + 1).sum())
    gaps = sorted(((before[1], after[0]) for before, after in pairwise(runs.tolist())), key=lambda gap: gap[0] - gap[1])
    systems = Counter(name[0] for name in frozenset().union(*(s.satellites for s in surveys)))
    problems = list((location or locate(surveys)).problems)
    for survey in sorted(surveys, key=lambda survey: survey.source):
        name = f"{survey.source.rpartition('/')[2]}: " if surveys[1:] else ""
        problems += [*_header_faults(survey, known_height_m), *(name + problem for problem in survey.problems)]
    if not any(survey.samples for survey in surveys):
        problems.append("no satellite has codes and phases on two frequencies; `ionobr l1` can use one frequency")
    return Report(
        station=header.station,
        files=len(surveys),
        receiver=header.receiver,
        antenna=header.antenna,
        antenna_height_m=header.antenna_height_m,
        first=_reading(runs[0, 0]),
        last=_reading(runs[-1, 1]),
        interval_seconds=interval,
        epochs=epochs,
        completeness=round(min(epochs / (round(float(runs[-1, 1] - runs[0, 0]) / interval) + 1), 1.0), 4),
        gaps=[{"start": _reading(start), "end": _reading(end)} for start, end in sorted(gaps[:_MOST_LISTED])],
        slips=sum(survey.slips for survey in distinct),
        samples=sum(survey.samples for survey in distinct),
        satellites={system: systems[system] for system in SYSTEMS if system in systems},
        signals={
            system: sorted({code for survey in surveys for code in survey.signals.get(system, ())})
            for system in SYSTEMS
            if system in systems
        },
        problems=list(dict.fromkeys(problems))[:_MOST_LISTED],
    )


def _distinct(surveys: Sequence[Survey]) -> list[Survey]:
    """Fullest first, without the files whose middle a fuller one covers."""
    kept: list[Survey] = []
    for survey in sorted(surveys, key=fullest_first):
        if not any(other.gps_start <= (survey.gps_start + survey.gps_end) / 2 <= other.gps_end for other in kept):
            kept.append(survey)
    return kept


def _header_faults(survey: Survey, known_height_m: float | None) -> Iterator[str]:
    header, named = survey.header, station_in_name(survey.source)
    if not header.marker:
        yield "the header names no marker"
    elif named and not header.marker.upper().startswith(named):
        yield f"the marker's name, {header.marker}, disagrees with the file's name, which says {named}"
    for part, name in (("receiver", header.receiver), ("antenna", header.antenna)):
        if name.upper() in _NO_NAME:
            yield f"the header names no {part}"
    if header.last_written_seconds is not None:
        promised = float(header.gps_seconds(np.array(header.last_written_seconds)))
        if promised - survey.gps_end > max(2 * survey.interval_seconds, _SHORTFALL_SECONDS):
            yield f"the data ends at {_reading(survey.gps_end)}, but the header says {_reading(promised)}"
    height = header.antenna_height_m
    if height is None:
        yield "the header gives no antenna height"
    elif not _ANTENNA_HEIGHTS_M[0] <= height <= _ANTENNA_HEIGHTS_M[1]:
        yield f"the antenna height of {height:g} m is implausible"
    elif known_height_m is not None and abs(height - known_height_m) > _SAME_HEIGHT_M:
        yield f"the antenna height of {height:g} m differs from the {known_height_m:g} m on record"


def _reading(gps_seconds: float) -> str:
    return utc_datetime(round(utc_day_start(GPS_ORIGIN) + gps_seconds)).strftime("%Y-%m-%dT%H:%M:%S")
