"""``python -m benchmarks.accuracy [PART...]``: all the parts, or those that are named."""

from __future__ import annotations

import sys

from benchmarks.accuracy import level, live, real, simulated

PARTS = {
    "twins-in": real.twins_in,
    "sites-out": real.sites_out,
    "solar-maximum": real.solar_maximum,
    "satellite-biases": real.satellite_biases,
    "twins-apart": real.twins_apart,
    "level": level.against_code,
    "simulated": simulated.dense,
    "simulated-sparse": simulated.sparse,
    "simulated-single-shell": simulated.single_shell,
    "simulated-other": simulated.another_day,
    "live": live.against_daily,
}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"no such part: {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
for name in sys.argv[1:] or PARTS:
    print(f"{name}: {PARTS[name].__doc__}")
    PARTS[name]()
