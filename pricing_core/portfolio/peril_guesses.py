"""Guess a book's perils: from a claims file's column of causes, or from pairs of counts and amounts."""

from collections.abc import Collection, Sequence

import numpy as np

from pricing_core.arrays import Mask
from pricing_core.portfolio.causes import MOST_PERILS
from pricing_core.portfolio.contents import ColumnContents
from pricing_core.portfolio.guesses import Guess
from pricing_core.portfolio.header_words import mentions_history, topics_of, words_of
from pricing_core.reading import Table

Guesses = dict[str, Guess]

_ROLE_TOPICS = {"claim", "count", "frequency", "money", "total", "premium", "peril", "insured sum"}
_FILLER_WORDS = {"has", "is", "of", "de", "flag", "ind", "covered", "insured", "y", "agg"}
_SHORTEST_ABBREVIATION = 3
_SMALLEST_USUAL_AMOUNT = 20
_NEARLY_ALL = 0.98


def guess_cause(claims: Table, policies: Table, taken: Collection[str]) -> Guess | None:
    """The column of a claims file that names the peril. One that the policies have too describes the policy."""
    guesses = []
    for name in claims.frame:
        topics = topics_of(name)
        is_a_kind = "kind" in topics and ("claim" in topics or len(words_of(name)) == 1)
        if name in taken or policies.find(name) or "money" in topics or not ("peril" in topics or is_a_kind):
            continue
        causes = claims.column(name).nunique()
        if 2 <= causes <= MOST_PERILS:
            guesses.append(Guess(name, f"Its header fits, and it has {causes} values.", "peril" not in topics))
    return min(guesses, key=lambda guess: guess.is_doubtful, default=None)


def guess_perils(policies: Table, causes: Sequence[str] | None) -> dict[str, Guesses]:
    """The columns of each peril by their keys. Without `causes` the perils themselves are sought among the columns.

    Premiums are proposed only if each peril has one, since a part of the premium cannot be set against the whole.
    """
    cells = ColumnContents(policies)
    perils = _perils_in_columns(policies, cells) if causes is None else {cause: {} for cause in causes}
    taken = {guess.column for guesses in perils.values() for guess in guesses.values()}
    free = [name for name in policies.frame if name not in taken and not mentions_history(name)]

    premiums = {}
    for peril, guesses in perils.items():
        named = [name for name in free if _names_the_peril(name, peril) and cells.is_numeric(name)]
        named = [name for name in named if not topics_of(name) & {"claim", "count", "frequency"}]
        charged = [name for name in named if "premium" in topics_of(name)]
        if len(charged) == 1:
            premiums[peril] = Guess(charged[0], "It is named like this peril's premium.")
        claimed = cells.values(guesses["amount"].column) > 0 if "amount" in guesses else None
        if cover := _cover_among(named, charged, cells, claimed):
            guesses["covered"] = cover
    if len(premiums) == len(perils):
        for peril, premium in premiums.items():
            perils[peril]["premium"] = premium
    return {peril: guesses for peril, guesses in perils.items() if guesses}


def is_premium_of_one_peril(table: Table, column: str) -> bool:
    """Whether a premium is named after one of several perils in the columns, and so is not the policy's."""
    if not _stem(column):
        return False
    return any(_names_the_peril(column, peril) for peril in _perils_in_columns(table, ColumnContents(table)))


def _perils_in_columns(table: Table, cells: ColumnContents) -> dict[str, Guesses]:
    """At least two. A pair whose headers name no peril is the total of the others."""
    numbers = [name for name in table.frame if not mentions_history(name) and cells.is_numeric(name)]
    numbers = [name for name in numbers if not topics_of(name) & {"premium", "mean", "logarithm"}]
    amounts = [name for name in numbers if _holds_losses(name, cells)]
    counts = [name for name in numbers if name not in amounts and cells.holds_counts(name)]

    perils: dict[str, Guesses] = {}
    for amount in sorted(amounts, key=lambda name: -cells.values(name).sum()):
        count = _count_beside(amount, counts, cells)
        peril = _stem(amount) or _stem(count or "")
        is_named_like_losses = bool(topics_of(amount) & {"claim", "money"})
        if not peril or peril in perils or not (count or is_named_like_losses):
            continue
        perils[peril] = {"amount": Guess(amount, "It holds sums of money, and is mostly zero.", count is None)}
        if count:
            perils[peril]["claims"] = Guess(count, f"It holds counts, in just the rows of `{amount}`.")
            counts.remove(count)

    columns = list(table.frame.columns)
    in_file_order = sorted(perils, key=lambda peril: columns.index(perils[peril]["amount"].column))
    perils = _without_their_total({peril: perils[peril] for peril in in_file_order}, cells)
    return perils if len(perils) > 1 else {}


def _without_their_total(perils: dict[str, Guesses], cells: ColumnContents) -> dict[str, Guesses]:
    """Columns that have losses in the same rows, such as paid and incurred, are one peril: the largest stays."""
    amounts = {peril: cells.values(guesses["amount"].column) for peril, guesses in perils.items()}
    of_all = sum(values.sum() for values in amounts.values())
    kept: list[str] = []
    for peril in sorted(amounts, key=lambda peril: -amounts[peril].sum()):
        is_total = len(amounts) > 2 and np.isclose(2 * amounts[peril].sum(), of_all, rtol=1e-3)
        if not is_total and all(_overlap(amounts[peril] > 0, amounts[other] > 0) < 0.9 for other in kept):
            kept.append(peril)
    return {peril: guesses for peril, guesses in perils.items() if peril in kept}


def _holds_losses(name: str, cells: ColumnContents) -> bool:
    values = cells.values(name)
    positive = values[values > 0]
    topics = topics_of(name)
    if not 0 < len(positive) < 0.9 * len(values) or "count" in topics or ("size" in topics and "claim" not in topics):
        return False
    return bool(np.median(positive) > _SMALLEST_USUAL_AMOUNT)


def _count_beside(amount: str, counts: list[str], cells: ColumnContents) -> str | None:
    """The count that is positive wherever the amount is, and in fewest other rows."""
    paid = cells.values(amount) > 0
    overlaps = {}
    for name in counts:
        claimed = cells.values(name) > 0
        is_named_alike = _stem(name) == _stem(amount)
        is_named_a_count = bool(topics_of(name) & {"claim", "count", "frequency"})
        overlap = _overlap(paid, claimed)
        if claimed[paid].mean() > _NEARLY_ALL and overlap > (0.3 if is_named_alike and is_named_a_count else 0.9):
            overlaps[name] = overlap + is_named_alike
    return max(overlaps, key=overlaps.__getitem__, default=None)


def _overlap(first: Mask, second: Mask) -> float:
    return float(np.count_nonzero(first & second) / np.count_nonzero(first | second))


def _cover_among(named: list[str], premiums: list[str], cells: ColumnContents, claimed: Mask | None) -> Guess | None:
    """A flag before a premium. Several premiums of one peril leave its cover open."""
    flags = [name for name in named if name not in premiums and "money" not in topics_of(name)]
    for name in flags + (premiums if len(premiums) == 1 else []):
        covered = cells.values(name) > 0
        if covered.any() and not covered.all() and (claimed is None or covered[claimed].mean() > 0.8):
            reason = f"It is named like this peril, and is above zero in {covered.mean():.0%} of the rows."
            return Guess(name, reason, is_doubtful=claimed is None)
    return None


def _stem(header: str) -> str:
    """The words of a header that say which peril it is of, and not what it holds."""
    words = [word for word in words_of(header) if word not in _FILLER_WORDS and not topics_of(word) & _ROLE_TOPICS]
    return " ".join(words)


def _names_the_peril(header: str, peril: str) -> bool:
    """Either may be cut short, as `PremDam` is for Damage."""
    of_header = _stem(header).replace(" ", "")
    of_peril = _stem(peril).replace(" ", "")
    if of_header and of_header == of_peril:
        return True
    shorter, longer = sorted([of_header, of_peril], key=len)
    has_more_words = len(_stem(header).split()) > len(_stem(peril).split())
    return len(shorter) >= _SHORTEST_ABBREVIATION and longer.startswith(shorter) and not has_more_words
