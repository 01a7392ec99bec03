"""Random histories of one rider each, with every check after every step. SIMULATION_SEEDS=0-99 runs more."""

import os

import pytest

from tests.simulation import steps
from tests.simulation.companies import COMPANIES
from tests.simulation.printing import Printing, parts_of, requests
from tests.simulation.simulation import CHECKS, Simulation

# Between them, these histories take every step and make every request.
DEFAULT = {"nicor-26": 0, "northshore-uea": 0, "ameren-eua": 0, "nicor-38": 0, "nicor-17": 0}
FIRST, _, LAST = os.environ.get("SIMULATION_SEEDS", "").partition("-")
if FIRST:
    HISTORIES = [(rider, seed) for seed in range(int(FIRST), int(LAST or FIRST) + 1) for rider in COMPANIES]
else:
    HISTORIES = list(DEFAULT.items())


def expected(rider):
    """All that a history of `rider` can do and check."""
    names = [step.__name__ for step in steps.surprises(rider, COMPANIES[rider])] + ["filing", "routine_rows"]
    if rider != "nicor-17":
        names += ["revision", "a year of new rates", "forecasts: revised period"]
    if rider == "ameren-eua":
        names.remove("a year of new rates")
    if rider == "nicor-38":
        names += ["forecasts: order left to the true-up"]
    if rider == "northshore-uea":
        names += ["a pool begins", "a pool ends", "filing_by_hand"]
    names += [f"{check.name}: {part}" for check in CHECKS if check is not Printing for part in check.parts]
    for what, format in requests(rider):
        names += [f"printing: {part}" for part in parts_of(what, format)]
    return set(names)


@pytest.mark.parametrize(("rider", "seed"), HISTORIES)
def test_a_history_keeps_the_invariants(rider, seed, tmp_path):
    tally = Simulation(rider, seed, tmp_path).run()
    print(f"{rider}, seed {seed}: {tally['steps']} steps")
    assert tally["storage: verified"] == tally["steps"] > 10
    if seed == DEFAULT[rider]:
        assert not expected(rider) - set(tally)
