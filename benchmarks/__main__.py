"""python -m benchmarks [--bills N] [--years N] [PART...]"""

import tempfile
from pathlib import Path

import click

from benchmarks import appends, one_row, queries
from benchmarks.bench import Bench

PARTS = {
    part.__name__: part
    for part in (
        *(appends.csv, appends.jsonl, appends.parquet, appends.wide, appends.timestamps, appends.shuffled),
        *(appends.refs, appends.reversals, appends.again, appends.postgres, appends.others, appends.tenfold),
        *(one_row.one_row, one_row.small_verify),
        *(queries.audit, queries.journal, queries.year, queries.years),
    )
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--bills", "--rows", default=2_300_000, help="Bills in a month. Each gives about 3.2 rows.")
@click.option("--years", default=20, help="Years of daily appends.")
@click.option("--repeats", default=7, help="Runs of each short command.")
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="Keep the files here, for the next run.")
def main(parts: tuple[str, ...], bills: int, years: int, repeats: int, keep: Path | None) -> None:
    print("| what | Trueup | beside | ratio | target | |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as temporary:
        (folder := keep or Path(temporary)).mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, bills, years, repeats)
        for part in parts or PARTS:
            PARTS[part](bench)


main()
