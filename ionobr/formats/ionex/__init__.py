"""IONEX: maps of TEC on one thin shell.

Reference: Schaer, Gurtner and Feltens, IONEX: The IONosphere Map EXchange Format Version 1 (1998).
"""

from ionobr.formats.ionex.maps import IonexMaps
from ionobr.formats.ionex.reader import parse_ionex
from ionobr.formats.ionex.writer import ionex_long_name, ionex_name, write_ionex

__all__ = ["IonexMaps", "ionex_long_name", "ionex_name", "parse_ionex", "write_ionex"]
