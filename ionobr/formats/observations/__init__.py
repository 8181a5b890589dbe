"""RINEX observation files.

References: Gurtner and Estey, RINEX 2.11 (2007); IGS and RTCM-SC104, RINEX 3.05 (2020) and 4.00 (2021).
"""

from ionobr.formats.observations.epochs import read_beginning
from ionobr.formats.observations.header import Header
from ionobr.formats.observations.reader import read_observations
from ionobr.formats.observations.tables import SAMPLE_SECONDS, Observations, SystemObservations

__all__ = ["SAMPLE_SECONDS", "Header", "Observations", "SystemObservations", "read_beginning", "read_observations"]
