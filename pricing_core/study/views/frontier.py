"""Accuracy against the number of levels under the joint method, and where the present tariff stands."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.binning.informed import Partitions
from pricing_core.binning.partitions import squared_error
from pricing_core.charts.figures import Chart
from pricing_core.charts.frontier import FrontierPoint, frontier_chart
from pricing_core.charts.terms import policy_at_each_position
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.phrases import counted
from pricing_core.rating.joint import JointBinning


@dataclass(frozen=True)
class FrontierView:
    """Accuracy is the share that a table keeps of the smooth models' gain over one flat rate.

    Attributes:
        binning: The bins and zones of the premium.
        steps: The table as fitted, after the edits of bins.
    """

    binning: JointBinning
    steps: BinnedGlm

    @property
    def has_factors(self) -> bool:
        return bool(self.binning.premium.terms)

    @lazy
    def present(self) -> FrontierPoint:
        """The table with its locks and edits. A level that holds no policy is not counted."""
        return FrontierPoint(self._level_count(self.steps.plan), self._kept(self.binning.premium.terms))

    @property
    def present_map(self) -> FrontierPoint:
        """The same for the zones alone."""
        return FrontierPoint(self.steps.plan[GEOGRAPHY].ordered_levels, self._kept([GEOGRAPHY]))

    @property
    def is_recommended(self) -> bool:
        """Whether the bins and zones are those that the data choose, untouched."""
        binning = self.binning
        has_best_zones = not binning.has_zones or binning.zones == binning.best_zones
        return binning.alpha == binning.best_alpha and has_best_zones and not binning.bins

    def sentence(self) -> str:
        if not self.has_factors:
            return "No factor has a clear effect, so the rate is flat and there is nothing to bin."
        sentence = (
            f"With {counted(self.present.size, 'level')}, the price list keeps {self.present.kept:.1%} of what the "
            "smooth models know about who costs more."
        )
        if self.is_recommended:
            sentence += " α is as recommended."
        return sentence

    @lazy
    def tables(self) -> pd.DataFrame:
        """The lines of `alpha_scores` from short to long, with one α for each table."""
        scores = self.binning.alpha_scores
        is_distinct = ~scores["levels"].duplicated(keep="last")
        is_best = scores["alpha"] == self.binning.best_alpha
        return scores[is_distinct | is_best].iloc[::-1].reset_index(drop=True)

    def chart(self) -> Chart:
        tables = self.tables
        return frontier_chart(
            "How much accuracy a longer price list buys",
            tables,
            "levels",
            x_title="Levels in the price list (fewer is simpler)",
            y_title="Accuracy kept (0% is one price for all)",
            recommended=int(np.flatnonzero(tables["alpha"] == self.binning.best_alpha)[0]),
            present=self.present,
            in_band=tables["within_noise"],
            band_label="As good as the best, within noise",
        )

    def keys_of_table(self, position: int) -> dict[str, Any]:
        """The keys of `[tariff]` for a point of `chart`. The recommended one leaves them to the data."""
        alpha = float(self.tables["alpha"][position])
        if alpha == self.binning.best_alpha:
            return {"alpha": None, "zones": None}
        if not self.binning.has_zones:
            return {"alpha": alpha}
        zonings = Partitions([], self.binning.zone_scores["expected_loss"].to_numpy())
        return {"alpha": alpha, "zones": zonings.count_at(alpha)}

    def zone_chart(self) -> Chart:
        scores = self.binning.zone_scores
        best = self.binning.best_zones
        return frontier_chart(
            "How much of the map more zones keep",
            scores,
            "zones",
            x_title="Zones (fewer is simpler)",
            y_title="Accuracy kept (0% is one zone)",
            recommended=best - 1,
            present=self.present_map,
            in_band=scores["zones"] >= best,
            band_label="A further zone gains too little",
        )

    def keys_of_zoning(self, position: int) -> dict[str, Any]:
        """The same for a point of `zone_chart`."""
        zones = int(self.binning.zone_scores["zones"][position])
        return {"zones": None if zones == self.binning.best_zones else zones}

    def _level_count(self, terms: Iterable[str]) -> int:
        return sum(int(np.count_nonzero(self.steps.exposure[term])) for term in terms)

    def _kept(self, terms: Iterable[str]) -> float:
        """1 − the misfit of the steps over that of a flat rate, as in `alpha_scores`."""
        misfit = 0.0
        signal = 0.0
        for name in terms:
            term = self.binning.premium.terms[name]
            values = term.effect.values.ravel()
            information = term.information.ravel()
            flat = np.zeros(len(values), int)
            planned = self.steps.plan.get(name)
            level = planned.grouping.assign(policy_at_each_position(term.effect)) if planned else flat
            misfit += squared_error(values, information, level)
            signal += squared_error(values, information, flat)
        return 1 - misfit / signal if signal else 1.0
