"""A binning, with the effects that it cuts, the steps fitted to it, and the section of the spec that sets it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

import pandas as pd

from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Levels, ZoneMethod, Zonings, alpha_grid
from pricing_core.charts.figures import Chart
from pricing_core.charts.live_bins import Panel, Slider
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.terms import effect_views
from pricing_core.charts.tuning import BINNING_CRITERIA, alpha_criterion_chart
from pricing_core.fitting import BinnedGlm, ComponentName, ModelSettings, Plan, PlannedTerm, PortfolioSample
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Effect, LevelAxis, NumberAxis, Quality
from pricing_core.models.search import NEAR_TIE
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.rating import EditOutcome
from pricing_core.rating.joint import JointBinning
from pricing_core.rating.separate_bins import BINNED_BY_ALPHA
from pricing_core.rating.settings import TariffSettings
from pricing_core.study.component import Component
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.study.views.frontier import FrontierView
from pricing_core.study.views.methods import method_of, spec_with_component_keys, spec_with_joint_keys
from pricing_core.study.views.premium import premium_glm

_CATEGORICAL = frozenset({"levels", "credibility"})
_QUICK_ROWS = 250_000


class Binning(Protocol):
    """What a table method must offer for its bins and zones to be shown and set. `SeparateBinning` describes each."""

    @property
    def alpha(self) -> float: ...
    @property
    def best_alpha(self) -> float: ...
    @property
    def alpha_scores(self) -> pd.DataFrame: ...
    @property
    def zones(self) -> int: ...
    @property
    def best_zones(self) -> int: ...
    @property
    def zone_scores(self) -> pd.DataFrame: ...
    @property
    def bins(self) -> Mapping[str, int]: ...
    @property
    def plan(self) -> Plan: ...
    def path(self, term: str) -> BinningPath: ...
    def zonings(self, method: ZoneMethod | None = None) -> Zonings: ...


@dataclass(frozen=True)
class EditableTerm:
    """A term of one factor, as an edit of its bins sees it.

    Attributes:
        cuts: Those of a number, and None for a factor with levels.
        labels: The label of each level.
        members: For a factor with levels, the name by which an edit refers to each.
        is_ordered: Whether its relativities can be made to only rise or only fall.
    """

    cuts: Sequence[float] | None
    labels: Sequence[str]
    members: Sequence[str]
    is_ordered: bool


@dataclass(frozen=True)
class BinningView:
    """All that the Bins and Territories pages know of a study's models.

    Attributes:
        study: The study.
        name: What is binned: `premium`, `frequency`, `severity` or `loss cost`.
        model: What an edit's `model` is to be. Under the joint method it binds the price whichever it names.
        binning: The bins and zones, before any edit.
        sample: The rows that they were made on.
        effects: The smooth effects that they cut, by term.
        smooth_fit: How well those fit. For the premium, it is frequency's.
        steps: The rates that are fitted to the bins and zones, after the edits.
        edit_outcomes: What each edit did to the bins and zones.
        frontier: Accuracy against levels. None for a component that is binned apart.
    """

    study: Study
    name: str
    model: ComponentName
    binning: Binning
    sample: PortfolioSample
    effects: Mapping[str, Effect]
    smooth_fit: Quality
    steps: BinnedGlm
    edit_outcomes: Sequence[EditOutcome]
    frontier: FrontierView | None = None

    @classmethod
    def of_premium(cls, study: Study) -> Self:
        """The one binning of the joint method. It is the banded one, whatever detail the tariff has."""
        models = _banded(study).models
        frequency = models.frequency
        binning = frequency.binning
        assert isinstance(binning, JointBinning)
        steps = premium_glm([component.glm for component in models.components.values()])
        return cls(
            study=study,
            name="premium",
            model=frequency.name,
            binning=binning,
            sample=frequency.sample,
            effects=binning.effects,
            smooth_fit=frequency.gam.quality,
            steps=steps,
            edit_outcomes=frequency.edit_outcomes,
            frontier=FrontierView(binning, steps),
        )

    @classmethod
    def of_component(cls, study: Study, component: Component) -> Self:
        """Frequency or severity, binned apart from the other."""
        return cls(
            study=study,
            name="loss cost" if study.models.is_loss_cost else component.name,
            model=component.name,
            binning=component.binning,
            sample=component.sample,
            effects=component.gam.effects,
            smooth_fit=component.gam.quality,
            steps=component.glm,
            edit_outcomes=component.edit_outcomes,
        )

    @property
    def portfolio(self) -> Portfolio:
        return self.sample.portfolio

    @property
    def section(self) -> str:
        """The section of the spec that holds α, the zones and the other keys of the binning."""
        return "tariff" if self.frontier else self.model

    @property
    def settings(self) -> TariffSettings | ModelSettings:
        """Those keys as they are in force."""
        return self.settings_in(self.study.spec)

    def settings_in(self, spec: Spec) -> TariffSettings | ModelSettings:
        return spec.joint_settings if self.frontier else spec.component_settings(self.model)

    def spec_with(self, spec: Spec, **keys: Any) -> Spec:
        """A spec with some of those keys replaced."""
        if self.frontier:
            return spec_with_joint_keys(spec, **keys)
        return spec_with_component_keys(spec, self.model, **keys)

    @property
    def criterion(self) -> str:
        """What a component's α and number of zones are judged by: a key of `BINNING_CRITERIA`."""
        return self.study.spec.component_settings(self.model).select_by

    @property
    def criterion_label(self) -> str:
        return BINNING_CRITERIA[self.criterion]

    @property
    def most_zones_tried(self) -> int:
        return self.settings.max_zones

    @property
    def is_quick_to_score(self) -> bool:
        """Whether a page can wait for the scores of every α or number of zones."""
        return self.criterion != "cv" and len(self.sample.size) < _QUICK_ROWS

    @property
    def edited_plan(self) -> Plan:
        """After the edits, but before the fit merges any level that cannot stand alone."""
        return self.edit_outcomes[-1].after if self.edit_outcomes else self.binning.plan

    @property
    def aic_above_smooths(self) -> float:
        return self.steps.aic - self.smooth_fit.aic

    def sentence(self) -> str:
        """How well the steps fit, beside the smooths."""
        if self.frontier:
            return self.frontier.sentence()
        if abs(self.aic_above_smooths) <= NEAR_TIE:
            verdict = "as well as"
        elif self.aic_above_smooths > 0:
            verdict = "less well than"
        else:
            verdict = "better than"
        levels = sum(planned.grouping.count for planned in self.steps.plan.values())
        return (
            f"With {counted(levels, 'level')} in all, the steps fit the data {verdict} the smooth curves, "
            "by AIC and in sample."
        )

    def alpha_slider(self) -> Slider:
        return Slider("alpha", "α (fine to coarse)", alpha_grid(self.sample.size.sum()), self.binning.alpha)

    def alpha_chart(self) -> Chart:
        """The criterion against α."""
        binning = self.binning
        return alpha_criterion_chart(
            binning.alpha_scores, self.criterion, best=binning.best_alpha, current=binning.alpha
        )

    def number_panels(self) -> list[Panel]:
        """One for each smooth and interaction. They follow `alpha_slider`."""
        terms = []
        for term, effect in self.effects.items():
            is_number = isinstance(effect.axes[0], NumberAxis)
            if effect.kind in BINNED_BY_ALPHA or (self.frontier and is_number):
                terms.append(term)
        return [self._panel_under_alpha(term) for term in terms]

    def level_panels(self) -> list[Panel]:
        """One for each categorical factor. α groups those of the premium, and leaves a component's levels apart."""
        terms = [
            term
            for term, effect in self.effects.items()
            if effect.kind in _CATEGORICAL and isinstance(effect.axes[0], LevelAxis)
        ]
        if self.frontier:
            return [self._panel_under_alpha(term) for term in terms]
        return [self._panel(term, self._most_bins(term), count_at=None) for term in terms]

    def bins_with(self, bins: Mapping[str, int], term: str, count: int | None) -> dict[str, int]:
        """The setting `bins`, with a term's count fixed, or freed by None. A component's ungrouped levels need none."""
        others = {other: fixed for other, fixed in bins.items() if other != term}
        is_ungrouped = self.effects[term].kind in _CATEGORICAL and count == self._most_bins(term)
        if count is None or (is_ungrouped and not self.frontier):
            return others
        return others | {term: count}

    def editable_terms(self) -> dict[str, EditableTerm]:
        """The terms whose bins can be edited by hand: all but the interactions."""
        return {
            term: _editable(planned)
            for term, planned in self.steps.plan.items()
            if isinstance(planned.grouping, Bins | Levels) and term in self.effects
        }

    def term_views(self, term: str) -> list[Chart | MapLayer]:
        """A term's effect with its fitted steps."""
        return effect_views(self.effects[term], self.portfolio, self.steps)

    def _most_bins(self, term: str) -> int:
        return len(self.binning.path(term).solutions)

    def _panel_under_alpha(self, term: str) -> Panel:
        path = self.binning.path(term)
        count_at = [path.count_at(alpha) for alpha in self.alpha_slider().values]
        return self._panel(term, path.count_at(self.binning.alpha), count_at)

    def _panel(self, term: str, free_count: int, count_at: list[int] | None) -> Panel:
        return Panel(
            self.binning.path(term),
            self.portfolio.label(term),
            count=self.binning.bins.get(term, free_count),
            fixed=term in self.binning.bins,
            count_at=count_at,
            edited=self._edited_grouping(term),
        )

    def _edited_grouping(self, term: str) -> Grouping | None:
        """A term's fitted bins, if an edit changed them. The premium's rectangles follow their factors."""
        if term not in self.steps.plan:
            return None
        grouping = self.steps.plan[term].grouping
        shaped_by = grouping.factors if self.frontier and isinstance(grouping, Cells) else (term,)
        for outcome in self.edit_outcomes:
            edit = self.study.spec.edits[outcome.position]
            factor = getattr(edit, "factor", GEOGRAPHY)
            if outcome.after != outcome.before and self.portfolio.factors_of(factor)[0] in shaped_by:
                return grouping
        return None


def zoned_components(study: Study) -> list[str]:
    """The components that cut a spatial smooth into zones, and price them."""
    zoned: list[str] = []
    for component in _banded(study).models.components.values():
        planned = component.glm.plan.get(GEOGRAPHY) if component.has_zones else None
        if planned and not planned.held:
            zoned.append(component.name)
    return zoned


def _banded(study: Study) -> Study:
    is_full = method_of(study.spec) == "joint" and study.spec.tariff.detail == "full"
    return study.with_settings("tariff", detail="banded") if is_full else study


def _editable(planned: PlannedTerm) -> EditableTerm:
    """An edit names a zone by its label, and any other group by its first level. That of new values has none."""
    grouping = planned.grouping
    is_ordered = planned.ordered_levels > 0
    if isinstance(grouping, Bins):
        return EditableTerm(grouping.cuts, grouping.labels, (), is_ordered)
    assert isinstance(grouping, Levels)
    if planned.term == GEOGRAPHY and grouping.names:
        return EditableTerm(None, grouping.labels, grouping.labels, is_ordered)
    members = {level: group[0] for level, group in enumerate(grouping.groups) if group}
    labels = grouping.labels
    return EditableTerm(None, [labels[level] for level in members], list(members.values()), is_ordered)
