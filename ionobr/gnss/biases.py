"""Differential code biases, in the sign convention of Bias-SINEX 1.00.

The bias of the pair ``a-b`` is bias(a) − bias(b), so that
slant TEC = code TEC + (satellite bias + receiver bias) × TECU per nanosecond.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class BiasKey(NamedTuple):
    """Whose bias it is, and of which signals."""

    owner: str
    """A satellite (``G05``) or a four-character station code."""
    system: str
    pair: str
    """Two RINEX 3 codes, the higher carrier first: ``C1C-C2W``."""
    channel: int | None = None
    """The GLONASS frequency number, for a receiver's bias on one channel."""
    receiver: str = ""
    """The receiver's type and serial number, where known: a bias does not outlive its receiver."""

    @property
    def is_satellite(self) -> bool:
        return len(self.owner) == 3


@dataclass(frozen=True)
class Bias:
    key: BiasKey
    value_ns: float
    sigma_ns: float
