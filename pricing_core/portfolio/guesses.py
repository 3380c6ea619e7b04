"""Guess which column has which role: from its whole header, else from the header's words, else from its values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.portfolio.association import elasticity
from pricing_core.portfolio.contents import ColumnContents, numbers_or_none
from pricing_core.portfolio.durations import acts_as_exposure, full_year_of, is_fraction_of_a_year
from pricing_core.portfolio.header_words import mentions_a_usual_factor, mentions_history, topics_of
from pricing_core.portfolio.headers import header_role, is_earned, names_a_policy, names_an_area
from pricing_core.reading import Table

_AMOUNT_ROLES = ("amount", "average", "paid")
_BY_HEADER = "Its header says so."
_FEWEST_AMOUNTS = 10


@dataclass(frozen=True)
class Guess:
    """The column that seems to have a role.

    Attributes:
        column: Its header.
        reason: Why, in a short sentence.
        is_doubtful: Whether the evidence is weak, or would fit another column too.
    """

    column: str
    reason: str
    is_doubtful: bool = False


def role_guesses(table: Table) -> dict[str, Guess]:
    """A guess for each role that some column suits. No column gets two roles."""
    guesser = _Guesser(table)
    guesser.by_whole_headers()
    guesser.dates_keys_and_places()
    guesser.claims()
    guesser.amount()
    guesser.exposure()
    guesser.premium()
    return guesser.guesses


class _Guesser:
    """Each step looks among the columns that the steps before it left."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._cells = ColumnContents(table)
        self.guesses: dict[str, Guess] = {}

    def by_whole_headers(self) -> None:
        """`claim_count` goes before a bare `claims`, `policy_id` before a bare `id`, `exposure` before `duration`."""
        for name in sorted(self._table.frame.columns, key=_is_vague):
            role = header_role(name)
            if role and role not in self.guesses and self._cells.suits(name, role):
                self.guesses[role] = Guess(name, _BY_HEADER)

    def dates_keys_and_places(self) -> None:
        for role, topic in {"start": "start", "end": "end", "claim_date": "occurrence"}.items():
            self._by_words(role, {topic}, self._table.holds_dates, "It holds dates, and a word of its header fits.")
        self._by_words("id", {"policy", "key"}, self._cells.tells_policies_apart, "It is named like a policy's number.")
        self._by_words("year", {"year", "period"}, self._cells.holds_recent_years, "It holds a few calendar years.")
        for role in ("longitude", "latitude"):
            self._by_words(role, {role}, self._cells.holds_degrees, "It holds degrees, and a word of its header fits.")
        areas = [name for name in self._free() if names_an_area(name)]
        if areas and "area" not in self.guesses:
            self.guesses["area"] = Guess(areas[0], "It is named like an area's code.", is_doubtful=len(areas) > 1)

    def claims(self) -> None:
        if self.guesses.keys() & {"claims", "claimed"}:
            return
        counts = [name for name in self._free() if not mentions_history(name) and self._cells.holds_counts(name)]
        named = [name for name in counts if "claim" in topics_of(name) and "money" not in topics_of(name)]
        if named:
            is_plain = len(named) == 1 and "count" in topics_of(named[0])
            self._take_largest("claims", named, "It holds counts, and its header speaks of claims.", sure=is_plain)
            return
        sparse = [name for name in counts if np.mean(self._cells.values(name) > 0) < 0.5]
        paired = [name for name in sparse if self._amounts_beside(self._cells.values(name))]
        if paired:
            self._take_largest("claims", paired, "It holds counts, and a sum of money stands beside each.")
            return
        hinted = [name for name in sparse if topics_of(name) & {"frequency", "response"}]
        self._take_largest("claims", hinted, "It holds counts, mostly zero, and is named like an outcome.")

    def amount(self) -> None:
        """A column such as `size` or `cost` is no claim amount if it is filled where there is no claim."""
        counts = self._counts()
        for role in _AMOUNT_ROLES:
            self.guesses.pop(role, None)
            for name in self._table.frame.columns:
                if (
                    header_role(name) == role
                    and self._cells.suits(name, role)
                    and not self._cells.is_filled_without(name, counts)
                ):
                    self.guesses.setdefault(role, Guess(name, _BY_HEADER))
        if self.guesses.keys() & set(_AMOUNT_ROLES):
            return

        if counts is None:
            named = [name for name in self._free_numbers() if {"claim", "money"} <= topics_of(name)]
            self._take_largest("amount", named, "Its header speaks of the cost of claims.")
            return
        beside = self._amounts_beside(counts)
        totals = [name for name in beside if "mean" not in topics_of(name)]
        is_plain = len(totals) == 1 and bool(topics_of(totals[0]) & {"claim", "money"})
        role = "amount" if totals else "average"
        self._take_largest(role, totals or beside, "It is positive just where there are claims.", sure=is_plain)

    def exposure(self) -> None:
        counts = self._counts()
        self._test_vague_exposure(counts)
        if "exposure" in self.guesses:
            return
        free = [name for name in self._free() if "logarithm" not in topics_of(name) and self._cells.is_numeric(name)]
        named = [name for name in free if "exposure" in topics_of(name) and not mentions_a_usual_factor(name)]
        # A few whole numbers are a grade of hazard, as in `flood_exposure`.
        named = [name for name in named if (self._cells.values(name) % 1).any() or self._cells.values(name).max() > 10]
        if named:
            self._take_largest("exposure", named, "Its header speaks of exposure.", sure=len(named) == 1)
            return
        if {"start", "end"} <= self.guesses.keys() or "policies" in self.guesses:
            return
        if counts is None:
            hinted = [name for name in free if "duration" in topics_of(name)]
            fractions = [name for name in hinted if is_fraction_of_a_year(self._cells.values(name))]
            self._take_largest("exposure", fractions, "It runs up to a full year, and is mostly that.")
            return
        years = np.ones(len(counts))
        # Claims may be proportional to a size too, so that alone makes no guess.
        durations = [name for name in free if "duration" in topics_of(name) or full_year_of(self._cells.values(name))]
        acting = [name for name in durations if acts_as_exposure(name, self._cells.values(name), counts, years)]
        self._take_largest("exposure", acting, "Claims grow with it as with an exposure.")

    def premium(self) -> None:
        if "premium" in self.guesses:
            return
        named = [name for name in self._free_numbers() if "premium" in topics_of(name)]
        amounts = [name for name in named if len(np.unique(self._cells.values(name))) >= _FEWEST_AMOUNTS]
        totals = [name for name in amounts if "total" in topics_of(name)]
        if len(totals) == 1:
            self.guesses["premium"] = Guess(totals[0], "It is named like the total premium.")
        else:
            self._take_largest("premium", amounts, "Its header speaks of a premium.")

    def _test_vague_exposure(self, counts: Floats | None) -> None:
        """`exp` may be a driver's experience, and `duration` the years as a customer."""
        guess = self.guesses.get("exposure")
        if guess is None or "exposure" in topics_of(guess.column) or is_earned(guess.column):
            return
        values = numbers_or_none(self._table, guess.column)
        if values is None or is_fraction_of_a_year(values):
            return
        growth = None if counts is None else elasticity(values, np.maximum(counts, 0), np.ones(len(values)))
        if growth and growth.is_below(0.25):
            del self.guesses["exposure"]
        elif growth and growth.exceeds(0.25):
            self.guesses["exposure"] = Guess(guess.column, "Its header fits, and claims grow with it.")
        else:
            self.guesses["exposure"] = Guess(guess.column, "Its header fits, but could mean more.", is_doubtful=True)

    def _by_words(self, role: str, topics: set[str], suits: Callable[[str], bool], reason: str) -> None:
        if role in self.guesses:
            return
        for name in self._free():
            if topics <= topics_of(name) and not names_an_area(name) and suits(name):
                self.guesses[role] = Guess(name, reason, is_doubtful=True)
                return

    def _take_largest(self, role: str, names: list[str], reason: str, *, sure: bool = False) -> None:
        """Of several columns that suit a role, the largest is the likeliest to be the whole."""
        if not names:
            return
        largest = max(names, key=lambda name: self._cells.values(name).sum())
        if len(names) > 1:
            reason = f"{reason} The largest of {len(names)} such."
        self.guesses[role] = Guess(largest, reason, is_doubtful=not sure)

    def _free(self) -> list[str]:
        taken = {guess.column for role, guess in self.guesses.items() if role != "outcome"}
        return [name for name in self._table.frame.columns if name not in taken]

    def _free_numbers(self) -> list[str]:
        return [name for name in self._free() if not mentions_history(name) and self._cells.is_numeric(name)]

    def _counts(self) -> Floats | None:
        guess = self.guesses.get("claims") or self.guesses.get("claimed")
        if guess is None or not self._cells.is_numeric(guess.column):
            return None
        return np.maximum(self._cells.values(guess.column), 0)

    def _amounts_beside(self, counts: Floats) -> list[str]:
        """The columns of varied sums that are positive in most rows with a claim, and in hardly any other."""
        claimed = counts > 0
        named_amounts = [guess.column for role, guess in self.guesses.items() if role in _AMOUNT_ROLES]
        amounts = []
        for name in [*self._free(), *named_amounts]:
            if mentions_history(name) or not self._cells.is_numeric(name):
                continue
            if not topics_of(name) & {"claim", "money"} and (mentions_a_usual_factor(name) or claimed.mean() > 0.9):
                continue
            values = self._cells.values(name)
            positive = values > 0
            shared_rows = np.count_nonzero(positive & claimed)
            if shared_rows <= max(0.5 * claimed.sum(), 0.98 * positive.sum()) or "premium" in topics_of(name):
                continue
            if len(np.unique(values[positive])) >= _FEWEST_AMOUNTS and values.sum() > 20 * counts.sum():
                amounts.append(name)
        return amounts


def _is_vague(name: str) -> bool:
    if is_earned(name):
        return False
    role = header_role(name)
    if role == "claims":
        return name.lower() == "claims"
    if role == "id":
        return not names_a_policy(name)
    return role == "exposure" and "expo" not in name.lower()
