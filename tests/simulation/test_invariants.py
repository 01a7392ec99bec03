"""Random histories of one rider each, with every check after every step."""

from collections import Counter

import pytest

from tests.simulation import seeds, steps
from tests.simulation.companies import COMPANIES
from tests.simulation.printing import parts_of, requests
from tests.simulation.simulation import CHECKS, Simulation

# Short histories that between them reach everything. A change to the steps may need other seeds.
USUAL = [("nicor-26", 0), ("northshore-uea", 2), ("ameren-eua", 1), ("nicor-38", 2), ("nicor-17", 4)]
ASKED_FOR = [pytest.param([(rider, seed)], id=f"{rider}-{seed}") for seed in seeds.asked_for() for rider in COMPANIES]


def everything():
    """All that a history can do and check, by its name in the tally."""
    names = {"routine_rows", "filing", "filing_by_hand", "revision"}
    names |= {"a year of new rates", "a pool begins", "a pool filed by class", "a pool ends"}
    names |= {f"{check.name}: {part}" for check in CHECKS for part in check.parts}
    for rider, company in COMPANIES.items():
        names |= {step.__name__ for step in steps.surprises(rider, company)}
        names |= {f"printing: {part}" for request in requests(rider) for part in parts_of(*request)}
    return names


@pytest.mark.parametrize("histories", ASKED_FOR or [pytest.param(USUAL, id="usual")])
def test_histories_keep_the_invariants(histories, tmp_path_factory):
    total = Counter()
    for rider, seed in histories:
        tally = Simulation(rider, seed, tmp_path_factory.mktemp(rider)).run()
        assert tally["storage: verified"] == tally["steps"] > 10
        unreached = {check.name for check in CHECKS} - {name.partition(":")[0] for name in tally}
        if unreached and histories != USUAL:
            pytest.skip(f"Nothing failed, but this history gave these checks nothing to test: {sorted(unreached)}")
        assert not unreached
        total += tally
    print(dict(sorted(total.items())))
    if histories == USUAL:
        assert not everything() - set(total)
