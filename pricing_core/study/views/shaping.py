"""The Bins page's panels with the tariff's rates and the observed claims, and the edits that gestures on them make."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, ratio, sum_by
from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Levels
from pricing_core.cache import remember
from pricing_core.charts.live_bins import Panel, PanelRates
from pricing_core.commercial.rate_edits import override
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.portfolio import Portfolio
from pricing_core.rating.joint import JointBinning
from pricing_core.signoff.observed import observed_on_component, observed_on_premium
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.views.binning import BinningView
from pricing_core.study.views.methods import method_of
from pricing_core.tariff import RateTable, Tariff
from pricing_core.tariff.edits import Override, SetCuts

_REASON = "Shaped on the chart"
_TOO_SMALL_TO_DRAW = 0.06


class ShapingView:
    """A binning, as it is shaped by hand."""

    def __init__(self, view: BinningView) -> None:
        self.view = view

    @property
    def obstacle(self) -> str | None:
        """Why nothing can be dragged, if the tariff is not made of these bins."""
        spec = self.view.study.spec
        if method_of(spec) == "surrogate":
            return "These are not the surrogate's bins, so cuts and rates cannot be dragged here."
        if self.view.frontier and spec.tariff.detail == "full":
            return "Switch off Full detail to drag cuts and rates."
        return None

    def panels(self, plain_panels: Sequence[Panel]) -> list[Panel]:
        """Each panel of one factor gains its observed claims and its rates."""
        panels = []
        for panel in plain_panels:
            effect = panel.path.effect
            if len(effect.axes) == 1:
                panels.append(replace(panel, observed=self._observed(effect.term), rates=self._rates(effect.term)))
            else:
                panels.append(panel)
        return panels

    def cut_edit(self, term: str, cuts: Sequence[float]) -> SetCuts:
        """The edit that gives a number these cuts, besides those around its special codes."""
        values = {"model": self.view.model, "factor": term, "cuts": cuts, "reason": _REASON}
        return SetCuts.parse(values, "The edit").changed(peril=self.view.portfolio.peril)

    def rate_edit(self, term: str, level: str, relativity: float) -> Override:
        """The edit that selects a relativity for the level with this label.

        Raises:
            InputError: If the tariff has no such level.
        """
        table = self._table(term)
        if table is None or level not in table.grouping.labels:
            raise InputError(f"The bins of `{term}` changed, and `{level}` is no longer one. Drag the rate again.")
        edit = override(table, table.grouping.labels.index(level), relativity, _REASON)
        return edit.changed(peril=self.view.portfolio.peril)

    @lazy
    def _tariff(self) -> Tariff:
        """Loadings and caps change no table, so they are not waited for."""
        return EditedRates(self.view.study.models).tariff

    def _table(self, term: str) -> RateTable | None:
        """The tariff's table, unless a component that is binned apart from this one has a part in it."""
        if self.view.frontier is None:
            for name, component in self.view.study.models.components.items():
                if name != self.view.model and term in component.glm.priced:
                    return None
        return self._tariff.table(term)

    def _rates(self, term: str) -> PanelRates | None:
        steps = self.view.steps
        if self.obstacle or term not in steps.priced:
            return None
        planned = steps.plan[term]
        table = self._table(term)
        if table is None:
            assert isinstance(planned.grouping, Bins | Levels)
            fitted = steps.relativities(term)
            why = "Frequency and severity both price this factor, so set its rates on the Tariff page."
            return PanelRates(planned.grouping, indicated=fitted, selected=fitted, why_no_rates=why)

        assert isinstance(table.grouping, Bins | Levels)
        return PanelRates(
            table.grouping,
            indicated=np.multiply(table.frequency, table.severity),
            selected=np.array(table.selected),
            by_interactions=self._by_interactions(table),
            why_no_cuts="This factor is held, so its cuts stay as they were given." if planned.held else None,
        )

    def _by_interactions(self, table: RateTable) -> Floats | None:
        view = self.view
        multipliers = [
            remember(_carried_by_pair, view.portfolio, table.grouping, pair, view.binning.path(pair.term))
            for pair in self._tariff.tables
            if isinstance(pair.grouping, Cells) and table.term in pair.grouping.factors and pair.term in view.effects
        ]
        combined = np.prod(multipliers, axis=0)
        return combined if np.abs(combined - 1).max() > _TOO_SMALL_TO_DRAW else None

    def _observed(self, term: str) -> pd.DataFrame:
        view = self.view
        if isinstance(view.binning, JointBinning):
            return remember(observed_on_premium, view.binning.premium, term)
        gam = view.study.models.component(view.model).gam
        return remember(observed_on_component, view.sample, gam, term)


def _carried_by_pair(portfolio: Portfolio, grouping: Grouping, pair: RateTable, path: BinningPath) -> Floats:
    """For each level, the geometric mean of an interaction's table over its smooth effect, against that of the book.

    A table of rectangles can take over a part of a factor's own effect, whose rates then lie off its curve by as much.
    """
    smooth = path.effect
    policies = portfolio.policies
    exposure = portfolio.exposure
    excess = np.log(pair.selected)[pair.grouping.assign(policies)] - smooth.values[smooth.positions(policies)]
    excess -= np.average(excess, weights=exposure)
    level = grouping.assign(policies)
    means = ratio(sum_by(level, exposure * excess, grouping.count), sum_by(level, exposure, grouping.count))
    return np.exp(np.nan_to_num(means))
