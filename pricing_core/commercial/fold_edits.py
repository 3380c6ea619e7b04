"""Edits of rates, carried from the tariff that they were made on to the tariff of a fold.

A fold cuts its own levels, so a level's name means nothing there. But an edit speaks of policies: those of its level,
and those of the base level that its relativity is measured against. So each table is spread over the policies, and
edited there.
"""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.commercial.rate_edits import bounded_or_rounded, level_named, tables_of
from pricing_core.commercial.segment_tables import funding_factor, split_for
from pricing_core.models import Prediction
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.edits import AdjustSegment, Override, RateEdit, Rebalance, Rebase


class FoldRates:
    """A fold's tariff as one relativity per term and policy. No claim is read here.

    Args:
        fold_tariff: The technical tariff of the fold's training rows.
        technical: That of all rows. It only says which policies a level holds, and what a stated total means.
        portfolio: All rows.
        training: The rows that `fold_tariff` was fitted on.
        priced: The rows that premium totals cover.
    """

    def __init__(
        self, fold_tariff: Tariff, technical: Tariff, portfolio: Portfolio, training: Mask, priced: Mask
    ) -> None:
        self._technical = technical
        self._levels = technical
        self._portfolio = portfolio
        self._policies = portfolio.policies
        self._exposure = portfolio.exposure * priced
        self._training_exposure = portfolio.exposure * training
        self._indicated = fold_tariff.predict(portfolio.policies)
        self._base_rate = fold_tariff.base_rate
        insured = fold_tariff.coverage.insured
        self._units = insured.units(portfolio.policies) if insured else np.ones(len(portfolio))
        self._relativities = {table.term: np.ones(len(portfolio)) for table in technical.tables}
        rating_factors = fold_tariff.rating_factors(portfolio.policies)
        for table in fold_tariff.tables:
            self._relativities[table.term] = np.array(table.selected)[table.grouping.assign(rating_factors)]
        for table in technical.tables:
            self._rebase(table, table.base)

    def after(self, edits: Sequence[RateEdit]) -> Prediction:
        """For all rows. Frequency carries the whole of selected over indicated, so that its deviance sees the edits."""
        for edit in edits:
            self._apply(edit)
        indicated = self._indicated
        premium = self._prices()
        return Prediction(indicated.frequency * premium / indicated.premium, indicated.severity, premium)

    def _apply(self, edit: RateEdit) -> None:
        if isinstance(edit, Rebalance):
            self._rebalance(edit.total)
            return
        if isinstance(edit, AdjustSegment):
            self._adjust(edit)
            return
        tables = tables_of(self._levels, edit.factor)
        if isinstance(edit, Rebase):
            self._rebase(tables[0], level_named(tables[0], edit.level))
        elif isinstance(edit, Override):
            rows = self._rows_in(tables[0], level_named(tables[0], edit.level))
            self._relativities[tables[0].term][rows] = edit.relativity
        else:
            terms = list(self._relativities) if edit.factor is None else [table.term for table in tables]
            for term in terms:
                self._relativities[term] = bounded_or_rounded(self._relativities[term], edit)

    def _adjust(self, edit: AdjustSegment) -> None:
        """The total that is held is that of the training rows. Later edits may name the levels that this splits."""
        split = split_for(self._levels, edit.conditions, self._portfolio)
        self._levels = split.tariff
        rows = split.inside[split.table.grouping.assign(self._policies)]
        of_the_others = funding_factor(edit, self._prices() * self._training_exposure, rows)
        relativities = self._relativities.setdefault(split.table.term, np.ones(len(rows)))
        relativities[rows] *= (1 + edit.change) / of_the_others
        self._base_rate *= of_the_others

    def _rebase(self, table: RateTable, level: int) -> None:
        """The policies of that level get a mean relativity of 1. No price changes."""
        rows = self._rows_in(table, level)
        if not rows.any():
            return
        relativities = self._relativities[table.term]
        weights = self._training_exposure[rows]
        mean = float(np.average(relativities[rows], weights=weights if weights.any() else None))
        self._relativities[table.term] = relativities / mean
        self._base_rate *= mean

    def _rebalance(self, total: float | None) -> None:
        """A stated total is for all rows, so the fold aims at the same multiple of its own technical total."""
        multiple = 1.0
        if total:
            multiple = total / float(self._exposure @ self._technical.predict(self._policies).premium)
        exposure = self._exposure * (self._training_exposure > 0)
        self._base_rate *= multiple * float(exposure @ self._indicated.premium) / float(exposure @ self._prices())

    def _rows_in(self, table: RateTable, level: int) -> Mask:
        return table.grouping.assign(self._policies) == level

    def _prices(self) -> Floats:
        prices = self._base_rate * self._units
        for relativities in self._relativities.values():
            prices *= relativities
        return prices
