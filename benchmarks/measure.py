"""Timing a whole process, and printing it against its target."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

# A small parent, since a child's peak memory counts from that of the process that forked it.
_LAUNCHER = "import os,sys; _,s,u=os.wait4(os.posix_spawnp(sys.argv[2],sys.argv[2:],os.environ),0); "
_LAUNCHER += "open(sys.argv[1],'w').write(str(u.ru_maxrss)); sys.exit(s!=0)"
# Start-up is measured as an installed package has it, with compiled modules.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Run(NamedTuple):
    seconds: float
    megabytes: float


def _timed(*command: object) -> float:
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=_ENVIRONMENT)
    if done.returncode:
        sys.exit(f"{command} failed: {done.stderr.decode()}")
    return time.perf_counter() - start


def once(*command: object) -> Run:
    with tempfile.NamedTemporaryFile("r") as peak:
        return Run(_timed(sys.executable, "-S", "-c", _LAUNCHER, peak.name, *command), int(peak.read()) / 1024)


def medians(repeats: int, *commands: list[object]) -> list[float]:
    """Short commands, taken in turn after one round to warm up."""
    rounds = [[_timed(*command) for command in commands] for _ in range(repeats + 1)][1:]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def show(what: str, ours: float, peer: str, theirs: float | None, most: float | None = None, unit: str = "s") -> None:
    """One row of the table. The target is that ours is at most `most` times theirs."""
    if theirs is None:
        print(f"| {what} | {ours:,.2f} {unit} | {peer}: not installed | | | |", flush=True)
        return
    target = "| |" if most is None else f"| {most}× | {'met' if ours <= most * theirs else 'MISSED'}"
    print(f"| {what} | {ours:,.2f} {unit} | {peer}: {theirs:,.2f} {unit} | {ours / theirs:.2f}× {target} |", flush=True)
