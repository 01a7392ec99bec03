"""verify, rebuild and upgrade."""

import click

from commands.cli.common import format_option, open_ledger
from commands.output import print_json, print_result, warn
from projections.report import Cell


@click.command()
@click.option("--head", metavar="HASH", help="A hash from an old answer or petition, which must be in the chain.")
@format_option
def verify(head: str | None, format: str) -> None:
    """Check the schema, the hash chain, the blocks, the indexes and the totals. Exits 1 at the first bad event.

    A chain with its end cut off is still a chain, so give --head a hash that was noted elsewhere.

    \b
    Example:
      trueup verify --head 3f9a1c0b7e24
    """
    found = open_ledger().verify(head)
    lines = [
        f"Verified {found.position:,} {'entry' if found.position == 1 else 'entries'} in {found.events:,} events.",
        f"Head {found.head}",
    ]
    if head:
        lines.append(f"{head} is in the chain, at position {found.head_position}.")
    if format == "json":
        warn(found.warnings)
        print_json(found.to_json())
    else:
        result = found.to_json() | {"problems": " ".join(found.problems), "warnings": " ".join(found.warnings)}
        print_result(result, "\n".join(lines) if found.ok else "Not verified.", format, found.warnings)
    if not found.ok:
        raise click.ClickException("\n".join(found.problems))


@click.command()
@format_option
def rebuild(format: str) -> None:
    """Work the totals and indexes out again from the events. No event or hash changes.

    \b
    Example:
      trueup rebuild
    """
    tip = open_ledger().rebuild()
    result: dict[str, Cell] = {"events": tip.number, "position": tip.position, "head": tip.hash}
    print_result(result, f"Rebuilt from {tip.number:,} events.\nPosition {tip.position}, head {tip.hash}", format)


@click.command()
@format_option
def upgrade(format: str) -> None:
    """Migrate a ledger to this release's format and repair its indexes, in one transaction. No event or hash changes.

    \b
    Example:
      trueup upgrade
    """
    before, after, repaired, tip = open_ledger().upgrade()
    sentence = f"Upgraded from format {before} to {after}." if after > before else f"Format {after} is the current one."
    if repaired:
        sentence += " Repaired the index of customer accounts."
    result: dict[str, Cell] = {"from": before, "format": after, "position": tip.position, "head": tip.hash}
    print_result(result | {"repaired": repaired}, sentence, format)
