"""``python with_pygnss_tec.py OBSERVATIONS NAVIGATION BIASES OUTPUT``, with the package's default settings."""

import sys

import gnss_tec


def work(observations, navigation, biases):
    return gnss_tec.calc_tec_from_rinex(observations, navigation, biases).collect()


if __name__ == "__main__":
    work(*sys.argv[1:-1]).write_csv(sys.argv[-1])
