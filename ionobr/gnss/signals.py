"""Carrier frequencies, and the ionosphere's first-order delay on them.

Reference: RINEX 4.00, section 5.2.17, for the band numbers and frequencies.
"""

from __future__ import annotations

SPEED_OF_LIGHT_M_S = 299_792_458.0
SYSTEMS = "GREC"
SYSTEM_NAMES = {"G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou"}

L1_HZ = 1575.42e6
L2_HZ = 1227.60e6
L5_HZ = 1176.45e6

# By system letter and RINEX band number.
CARRIERS_HZ = {
    "G": {"1": L1_HZ, "2": L2_HZ, "5": L5_HZ},
    "R": {"1": 1602e6, "2": 1246e6},
    "E": {"1": L1_HZ, "5": L5_HZ, "6": 1278.75e6, "7": 1207.14e6, "8": 1191.795e6},
    "C": {"1": L1_HZ, "2": 1561.098e6, "5": L5_HZ, "6": 1268.52e6, "7": 1207.14e6, "8": 1191.795e6},
}
GLONASS_CHANNEL_STEP_HZ = {"1": 562_500.0, "2": 437_500.0}

# The delay is 40.3 TEC / f² metres, and 1 TECU is 10¹⁶ electrons per square metre.
_DELAY_CONSTANT = 40.3e16


def frequency_hz(system: str, band: str, channel: int | None = None) -> float:
    """The carrier of a band; ``channel`` is a GLONASS satellite's frequency number."""
    offset = channel * GLONASS_CHANNEL_STEP_HZ[band] if channel else 0.0
    return CARRIERS_HZ[system][band] + offset


def metres_per_tecu(carrier_hz: float = L1_HZ) -> float:
    """The code delay, and phase advance, of one TECU."""
    return _DELAY_CONSTANT / carrier_hz**2


def tecu_per_metre(high_hz: float, low_hz: float) -> float:
    """The slant TEC that delays the lower carrier one metre more than the higher."""
    return 1 / (metres_per_tecu(low_hz) - metres_per_tecu(high_hz))


def tecu_per_nanosecond(system: str, pair: str, channel: int | None = None) -> float:
    """The slant TEC that 1 ns of bias hides in a pair of codes such as ``C1C-C2W``."""
    high, low = (frequency_hz(system, code[1], channel) for code in pair.split("-"))
    return tecu_per_metre(high, low) * SPEED_OF_LIGHT_M_S * 1e-9
