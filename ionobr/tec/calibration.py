"""From levelled phase to absolute slant TEC."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ionobr.arrays import Floats
from ionobr.gnss.biases import Bias
from ionobr.gnss.signals import tecu_per_nanosecond
from ionobr.tec.arcs import StationArcs


def slant_tecu(arcs: StationArcs, biases: Iterable[Bias]) -> Floats:
    """Calibrated slant TEC per sample; NaN where a bias is unknown. Levelling errors can take it below zero."""
    known = {bias.key: bias.value_ns for bias in biases}
    offsets = {
        signal: sum(known.get(key, np.nan) for key in arcs.keys_of(signal))
        * tecu_per_nanosecond(signal.satellite[0], signal.pair, signal.channel)
        for signal in set(arcs.signals)
    }
    return arcs.levelled_tecu + np.array([offsets[signal] for signal in arcs.signals])[arcs.arc]
