"""The jobs of one solution, run on an executor."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from ionobr.gnss.biases import Bias
from ionobr.gnss.orbits import Orbits
from ionobr.store import Station
from workers.files import File, Piece, Products, Skipped, fetch, read_pieces
from workers.pipeline.network import Outcome, solve
from workers.pipeline.station import Prepared, prepare_station
from workers.pipeline.task import Task
from workers.pool import each, persist

Inputs = Sequence[File | Piece | Path]
"""One station's. A path is read here, only when its job is about to start."""


def run(
    executor: Executor,
    task: Task,
    stations: Mapping[str, Inputs],
    products: Products,
    known: Mapping[str, Station],
    priors: Sequence[Bias] = (),
) -> Outcome:
    prepared = prepare_all(executor, task, stations, products.orbits, known)
    return persist(executor, solve, list(prepared.values()), task, products, priors)


def prepare_all(
    executor: Executor,
    task: Task,
    stations: Mapping[str, Inputs],
    orbits: Orbits,
    known: Mapping[str, Station],
    advance: Callable[[], object] = lambda: None,
) -> dict[str, Prepared]:
    """The stations in parallel. A file that breaks its job is skipped, and its station goes on without it."""

    def arguments(code: str) -> tuple[Any, ...]:
        return [_loaded(item) for item in stations[code]], task, orbits, known.get(code)

    prepared = {}
    for code, result in each(executor, prepare_station, sorted(stations), arguments):
        if isinstance(result, Exception):
            result = _file_by_file(executor, stations[code], task, orbits, known.get(code))
        prepared[code] = result
        advance()
    return dict(sorted(prepared.items()))


def _file_by_file(executor: Executor, inputs: Inputs, task: Task, orbits: Orbits, known: Station | None) -> Prepared:
    sound: list[Piece | Skipped] = [item for item in inputs if isinstance(item, Piece)]
    files = [item for item in inputs if not isinstance(item, Piece)]
    for file, reading in each(executor, read_pieces, files, lambda file: (_loaded(file),)):
        if isinstance(reading, Exception):
            sound.append(Skipped.of(file.name if isinstance(file, File) else str(file), reading))
        else:
            sound += [*reading.pieces, *reading.skipped]
    try:
        return persist(executor, prepare_station, sound, task, orbits, known)
    except Exception as error:
        return Prepared(tuple(s if isinstance(s, Skipped) else Skipped.of(s.survey.source, error) for s in sound))


def _loaded(item: File | Piece | Path) -> File | Piece | Skipped:
    return fetch(item) if isinstance(item, Path) else item
