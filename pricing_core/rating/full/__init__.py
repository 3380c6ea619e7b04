"""The joint method in full detail: a rate per value and per area, and up to six two-way tables.

`teacher` blends the GAMs with boosting, `marginal_totals` fits tables to that blend, and `pairs` adds the two-way ones.
"""

from pricing_core.cache import remember
from pricing_core.fitting import BinnedGlm, ComponentName, Plan, PlannedTerm
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.phrases import counted
from pricing_core.rating.full.levels import level_per_value
from pricing_core.rating.full.rates import full_glms
from pricing_core.rating.full.teacher import Teacher, teacher_of
from pricing_core.rating.joint import JointTables
from pricing_core.rating.joint.rates import JointGlms
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff.edits import MergeLevels, MoveArea

__all__ = ["FullTables"]


class FullTables(JointTables):
    """Its `binning` is still the banded one. A factor whose bins or zones are fixed takes them from there."""

    label = "A rate per value and per area"

    @lazy
    def teacher(self) -> Teacher:
        """What the tables are fitted to. A component whose GAM prices nothing is not boosted."""
        premium = self.binning.premium
        priced = {component for term in premium.terms.values() for component in term.sources}
        boosted = {name: self.inputs.boosting(name) for name in premium.components if name in priced}
        return remember(teacher_of, premium, boosted)

    def plan(self, component: ComponentName) -> Plan:
        """The one-way tables. The pairs are chosen in `fit`, on their levels as edited."""
        return self._one_way_plan

    def fit(self, component: ComponentName, plan: Plan) -> BinnedGlm:
        glms = remember(full_glms, self.binning.paths, self.teacher, plan, self.binning.bins)
        return remember(JointGlms.glm, glms, component)

    def description(self, component: ComponentName) -> str:
        if component != list(self.inputs.components)[-1]:
            return ""
        pairs = [planned for planned in self.glm(component).plan.values() if len(planned.grouping.factors) == 2]
        weights = " and ".join(f"{weight:.0%} in {name}" for name, weight in self.teacher.weights.items())
        return (
            f"Each factor has a rate per value or area unless its levels are given, with "
            f"{counted(len(pairs), 'two-way table')} on top. The rates are fitted to a geometric mean of the GAM and "
            f"boosting, in which boosting weighs {weights}, as chosen out of fold. They have no intervals."
        )

    def warnings(self, component: ComponentName) -> list[str]:
        if component != "frequency":
            return []
        warnings = [
            *super().warnings(component),
            "In full detail no relativity has a standard error or an interval, and the tables' AIC and BIC count "
            "every level as a free parameter. Judge them out of fold.",
        ]
        if self._edits_name_zones:
            warnings.append("An edit names a zone, so the map keeps its zones. Remove it for a rate per area.")
        return warnings

    @lazy
    def _one_way_plan(self) -> Plan:
        binning = self.binning
        plan = []
        for term in binning.paths.main_effects:
            is_map = binning.paths.is_map(term)
            keeps_zones = is_map and (binning.settings.zones is not None or self._edits_name_zones)
            if keeps_zones or term in binning.bins or term in binning.given_cuts:
                plan.append(self._banded(term))
            else:
                grouping = level_per_value(binning.effects[term])
                ordered = binning.paths.is_ordered(term) and not is_map
                plan.append(PlannedTerm(grouping=grouping, ordered=ordered, monotone=binning.directions.get(term)))
        return tuple(plan)

    @lazy
    def _edits_name_zones(self) -> bool:
        """A move does, and so does a merge of `Zone 1` and `Zone 2`."""
        edits = [edit for edit in self.inputs.spec.edits if isinstance(edit, MoveArea | MergeLevels)]
        if not edits or not self.binning.has_zones:
            return False
        zone_names = {level_key(label) for label in self._banded(GEOGRAPHY).grouping.labels} - {level_key(UNKNOWN)}
        return any(isinstance(edit, MoveArea) or zone_names & set(map(level_key, edit.levels)) for edit in edits)

    def _banded(self, term: str) -> PlannedTerm:
        return next(planned for planned in self.binning.plan if planned.term == term)
