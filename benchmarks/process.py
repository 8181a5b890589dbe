"""``ionobr process`` on the simulated day, from files to the stored solution and its score, on two workers."""

from __future__ import annotations

from benchmarks.days import SIMULATED_ORBIT, simulated_day
from benchmarks.measuring import process, verdict

_ARCHIVE_DAYS = round(29 * 365.25)


def main() -> None:
    network = simulated_day() / "network"
    cost = process(network, SIMULATED_ORBIT)
    print(f"The simulated day, {len(list(network.iterdir()))} stations: {cost}")
    verdict("wall time", cost.wall_seconds, 120, " s")
    verdict("memory", cost.memory_gb, 2, " GB")
    print(
        f"  stored: {cost.store_mb:.1f} MB, or {cost.store_mb * _ARCHIVE_DAYS / 1e3:.0f} GB for 29 years of such days"
    )


if __name__ == "__main__":
    main()
