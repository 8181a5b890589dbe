"""The judges' printed figures, as numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.days import judge


class Dstec(NamedTuple):
    covered: float
    tecu: list[float]
    """The RMS error of each map."""


class Position(NamedTuple):
    rms_m: float
    epochs: int


def dstec(orbit: Path, maps: Sequence[Path], observations: Iterable[Path]) -> Dstec:
    """Over all the stations together."""
    _, covered, _, *errors = (
        judge("dstec.py", "--orbit", orbit, *_as_options(maps), *observations).split("\n")[-2].split()
    )
    return Dstec(float(covered.rstrip("%")) / 100, list(map(float, errors)))


def positions(navigation: Path, maps: Sequence[Path], observations: Path) -> list[Position]:
    """With Klobuchar, then with each map."""
    rows = map(str.split, judge("position.py", "--nav", navigation, *_as_options(maps), observations).splitlines()[1:])
    return [Position(float(row[3]), int(row[7])) for row in rows]


def truth(day: Path, vertical: Path) -> dict[str, float]:
    pairs = (part.split(": ") for part in judge("truth.py", day / "truth.npz", vertical).split("  ")[1:])
    return {name: float(value) for name, value in pairs}


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))


def _as_options(maps: Sequence[Path]) -> list[object]:
    return [part for path in maps for part in ("--map", path)]
