import pytest

from tests.model.network import HOURS, SITES, arcs_of, solve


@pytest.fixture(scope="session")
def stations():
    return [arcs_of(site, *HOURS) for site in SITES]


@pytest.fixture(scope="session")
def fit(stations):
    return solve(stations)
