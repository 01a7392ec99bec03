"""Prints every dependency at its lower bound, as constraints for pip."""

import re
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


def lower_bounds():
    """By name; None for a dependency that has none."""
    bounds = {}
    for requirement in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        bound = re.search(r">=([\w.]+)", requirement)
        bounds[re.match(r"[\w.-]+", requirement)[0]] = bound and bound[1]
    return bounds


if __name__ == "__main__":
    for name, bound in lower_bounds().items():
        print(f"{name}=={bound}")
