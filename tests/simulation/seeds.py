import os


def asked_for():
    """The seeds that SIMULATION_SEEDS names, as 7 or 0-99. There are none if it is not set."""
    first, _, last = os.environ.get("SIMULATION_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else range(0)
