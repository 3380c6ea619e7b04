"""Digests of what a level and its base level hold. Saved studies have them, so their text may never change."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, groupby, islice, permutations, product

from pricing_core.binning import Cells
from pricing_core.tariff import RateTable

_MOST_ORDERS_TRIED = 2_000_000

_Run = tuple[int, int]
"""Neighbouring columns of a grid: the first, and the one after the last."""


def fingerprint(table: RateTable, level: int) -> str:
    return _digest(table.grouping.members(level), table.grouping.members(table.base))


def has_fingerprint(table: RateTable, level: int, saved: str) -> bool:
    """Whether the level and the base level hold what they held when `saved` was taken."""
    if saved == fingerprint(table, level):
        return True
    return isinstance(table.grouping, Cells) and _matches_in_another_order(table.grouping, level, table.base, saved)


def _digest(members: str, base_members: str) -> str:
    return hashlib.sha256(f"{members}\0{base_members}".encode()).hexdigest()[:12]


@lru_cache(maxsize=64)
def _matches_in_another_order(cells: Cells, level: int, base: int, saved: str) -> bool:
    """The first release listed the runs of columns that begin together in an order that changed at every start."""
    base_orders = list(islice(_orders(cells, base), _MOST_ORDERS_TRIED))
    for members in islice(_orders(cells, level), _MOST_ORDERS_TRIED // len(base_orders)):
        if any(_digest(members, base_members) == saved for base_members in base_orders):
            return True
    return False


def _orders(cells: Cells, level: int) -> Iterator[str]:
    """`Cells.members`, with the runs that begin in one column in every order. A run's own rectangles keep theirs."""
    conditions = iter(cells.rectangles(level))
    texts_by_start: dict[int, list[str]] = {}
    for (start, _), count in sorted(_rectangles_by_run(cells, level).items()):
        texts_by_start.setdefault(start, []).append("\n".join(islice(conditions, count)))
    choices = [islice(permutations(texts), _MOST_ORDERS_TRIED) for texts in texts_by_start.values()]
    for order in product(*choices):
        yield "\n".join(chain.from_iterable(order))


def _rectangles_by_run(cells: Cells, level: int) -> Counter[_Run]:
    """A rectangle begins wherever a row has a run that the row above lacks."""
    counts: Counter[_Run] = Counter()
    above: set[_Run] = set()
    for line in cells.level:
        runs = set()
        start = 0
        for entry, stretch in groupby(line):
            stop = start + len(list(stretch))
            if entry == level:
                runs.add((start, stop))
            start = stop
        counts.update(runs - above)
        above = runs
    return counts
