"""``python with_pytecgg.py OBSERVATIONS NAVIGATION OUTPUT``: four constellations above 10°, biases estimated."""

import sys

from pytecgg import GNSSContext
from pytecgg.linear_combinations import calculate_linear_combinations
from pytecgg.parsing import read_rinex_nav, read_rinex_obs
from pytecgg.satellites import calculate_ipp, prepare_ephemeris, satellite_coordinates
from pytecgg.tec_calibration import calculate_tec, extract_arcs


def work(observations, navigation):
    table, position, version = read_rinex_obs(observations)
    context = GNSSContext(position, "site", version, systems=["G", "R", "E", "C"])
    ephemeris = prepare_ephemeris(read_rinex_nav(navigation), context)
    arcs = extract_arcs(calculate_linear_combinations(table, context), context)
    arcs = arcs.join(satellite_coordinates(arcs["sv"], arcs["epoch"], ephemeris), on=["sv", "epoch"], how="left")
    return calculate_tec(calculate_ipp(arcs, context, min_elevation=10), context)


if __name__ == "__main__":
    work(*sys.argv[1:-1]).write_csv(sys.argv[-1])
