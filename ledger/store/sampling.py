"""Drawing entries by lot, in one pass over the blocks and without reading their amounts or ids."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ledger.entry import Entry, Selection
from ledger.store.block import Block
from ledger.store.reading import Reader, selects
from ledger.store.vectors import Array

Group = TypeVar("Group", bound=Hashable)


class Pile(NamedTuple, Generic[Group]):
    """The entries of one group that name a customer's account, or those that do not."""

    group: Group
    has_account: bool


class Drawn(NamedTuple):
    among: int  # how many entries the pile has
    positions: list[int]  # those with its lowest lots, the lowest first


def lots(positions: Array, seed: int) -> Array:
    """Each entry's lot: SplitMix64's output number `position`, started from the first 8 bytes of SHA-256(seed).

    It depends on nothing else, so a sample comes out the same in every release and on every machine.
    """
    start = np.uint64(int.from_bytes(sha256(str(seed).encode()).digest()[:8], "big"))
    x: Array = start + positions.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return x


def _lowest(positions: Array, most: int, seed: int) -> Array:
    if len(positions) <= most:
        return positions
    return positions[np.argpartition(lots(positions, seed), most)[:most]]


def _has_account(block: Block) -> Array:
    """The column's texts have NUL between them, so a blank one is where a NUL has no text on one side."""
    is_nul = np.frombuffer(b"\0" + block.raw("account") + b"\0", np.uint8) == 0
    if not (is_nul[1:] & is_nul[:-1]).any():
        return np.ones(block.count, bool)
    return np.diff(np.flatnonzero(is_nul)) > 1


def draw(
    reader: Reader, selection: Selection, group_of: Callable[[Entry], Group | None], most: int, seed: int
) -> dict[Pile[Group], Drawn]:
    """Up to `most` of each pile. An entry that is reversed by `selection.until`, or has no group, takes no part."""
    cancelled = np.array(reader.reversed_positions(selection), np.int64)
    counts: Counter[Pile[Group]] = Counter()
    kept: dict[Pile[Group], Array] = defaultdict(lambda: np.zeros(0, np.int64))
    for block in reader.blocks(selection):
        groups = block.of_each_shape(
            lambda shape: group_of(shape) if selects(selection, shape) and not shape.reverses else None
        )
        numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
        if set(numbers) == {None}:
            continue
        positions = np.arange(block.first, block.first + block.count)
        in_group = np.array([numbers[group] for group in groups])[np.frombuffer(block.raw("shape"), "<u4")]
        stands, has_account = (positions <= reader.position) & ~np.isin(positions, cancelled), _has_account(block)
        for group, number in numbers.items():
            if group is None:
                continue
            is_own = stands & (in_group == number)
            for pile, rows in ((Pile(group, True), is_own & has_account), (Pile(group, False), is_own & ~has_account)):
                if len(own := positions[rows]):
                    counts[pile] += len(own)
                    kept[pile] = _lowest(np.concatenate([kept[pile], own]), most, seed)
    return {pile: Drawn(counts[pile], own[np.argsort(lots(own, seed))].tolist()) for pile, own in kept.items()}
