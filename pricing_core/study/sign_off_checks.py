"""The sign-off checks of one peril, each with what it reads."""

from collections.abc import Callable
from functools import partial

from pricing_core.binning import Levels
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import ComponentName, Plan
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.rating import JointTables, SeparateTables
from pricing_core.reading import level_key
from pricing_core.signoff import Line
from pricing_core.signoff.actual_expected import ACTUAL_EXPECTED, check_actual_expected
from pricing_core.signoff.balance import BALANCE, check_balance
from pricing_core.signoff.breaks import BREAKS, ZonedMap, check_breaks
from pricing_core.signoff.experience import Experience
from pricing_core.signoff.halves import HALVES, Fit, check_halves
from pricing_core.signoff.rules import RULES, Rule, Statement, check_rules
from pricing_core.signoff.shape import SHAPE, check_shape
from pricing_core.signoff.sheet import Check
from pricing_core.signoff.smooths import SMOOTHS, SmoothFit, check_smooths
from pricing_core.signoff.stand_ins import STAND_INS, check_stand_ins
from pricing_core.signoff.table_check import (
    RAW_CLAIMS,
    SAME_RATES,
    FittedTable,
    check_against_claims,
    check_glms,
    check_projection,
)
from pricing_core.signoff.thin_levels import THIN_LEVELS, check_thin_levels
from pricing_core.signoff.years import YEARS, check_years
from pricing_core.study.edited_rates import EditedRates
from pricing_core.tariff import Tariff
from pricing_core.tariff.edits import Hold, MergeLevels, Monotone, MoveArea

_TAUGHT_BY_BOOSTING = "Tables in full detail are taught by boosting too"


class Checks:
    """Hands each check what it needs of one peril."""

    def __init__(self, edited: EditedRates, tariff: Tariff) -> None:
        self.edited = edited
        self.tariff = tariff
        self.models = edited.models
        self.tables = edited.tables
        self.spec = edited.models.spec
        self.portfolio = edited.models.portfolio

    @lazy
    def experience(self) -> Experience:
        models = self.models
        loss_cost = models.frequency.sample if models.is_loss_cost else None
        return remember(Experience.of, self.portfolio, self.tariff, models.large_losses, self._controls, loss_cost)

    def in_order(self, *, pygam: bool) -> dict[Check, Callable[[], Line]]:
        models = self.models
        experience = self.experience
        technical_total = models.total(self.edited.technical)
        checks: dict[Check, Callable[[], Line]] = {
            BALANCE: partial(check_balance, experience, models.losses, models.priced, technical_total),
            ACTUAL_EXPECTED: partial(remember, check_actual_expected, experience, self.year_column),
            SHAPE: partial(remember, check_shape, experience),
            RULES: partial(remember, check_rules, self.portfolio, self.tariff, self._rules()),
            THIN_LEVELS: partial(remember, check_thin_levels, experience, self._borrowed_terms()),
            HALVES: self._halves,
            YEARS: partial(remember, check_years, experience),
            STAND_INS: partial(remember, check_stand_ins, experience, self.barred_columns(self.tariff)),
            SAME_RATES: self._same_rates,
            RAW_CLAIMS: self._raw_claims,
            BREAKS: partial(remember, check_breaks, self._maps()),
            SMOOTHS: partial(self._smooths, is_requested=pygam),
        }
        if not (self._follows_gams or self.portfolio.peril):
            del checks[RAW_CLAIMS]
        return checks

    def _label(self, component: str) -> str:
        return "loss cost" if self.models.is_loss_cost else component

    @property
    def _follows_gams(self) -> bool:
        return isinstance(self.tables, JointTables)

    @property
    def _is_in_full_detail(self) -> bool:
        return self.spec.tariff.detail == "full"

    @property
    def _controls(self) -> tuple[str, ...]:
        named = [name for component in self.models.components.values() for name in component.controls]
        priced = {factor.name for factor in self.tariff.factors}
        return tuple(name for name in dict.fromkeys(named) if name in self.portfolio.factors and name not in priced)

    @property
    def year_column(self) -> str | None:
        return self.spec.data.year and self._spelled(self.spec.data.year)

    def _spelled(self, name: str) -> str:
        """A name that is no factor stays as it is."""
        try:
            return self.models.frequency.term_named(name)
        except InputError:
            return name

    def barred_columns(self, tariff: Tariff) -> tuple[str, ...]:
        """Those that the study lists as for analysis only, and any column of sex that is not priced."""
        listed = [self._spelled(name) for name in self.spec.data.analysis_only]
        priced = [factor.name for factor in tariff.factors]
        barred = {*listed, *self.portfolio.sex_factors}.difference(priced)
        return tuple(name for name in self.portfolio.factors if name in barred)

    def _borrowed_terms(self) -> tuple[str, ...]:
        held = [term for term, planned in self.tables.glm("frequency").plan.items() if planned.held]
        return (*held, GEOGRAPHY) if self._is_in_full_detail else tuple(held)

    def _halves(self) -> Line:
        if self._is_in_full_detail:
            return HALVES.not_checked(f"{_TAUGHT_BY_BOOSTING}, which is too slow to fit twice more. Validate instead.")
        fits = [
            Fit(component.sample, self.tables.glm(name), component.formula if self._follows_gams else None)
            for name, component in self.models.components.items()
        ]
        return remember(check_halves, self.portfolio, self.edited.technical, tuple(fits))

    @lazy
    def _fitted_tables(self) -> dict[str, FittedTable]:
        return {
            self._label(name): FittedTable(
                component.sample, self.tables.glm(name), component.gam if self._follows_gams else None
            )
            for name, component in self.models.components.items()
        }

    def _same_rates(self) -> Line:
        if self._is_in_full_detail:
            return SAME_RATES.not_checked(f"{_TAUGHT_BY_BOOSTING}, so the smooth models alone do not give their rates.")
        return remember(check_projection if self._follows_gams else check_glms, self._fitted_tables)

    def _raw_claims(self) -> Line:
        if self._is_in_full_detail:
            return RAW_CLAIMS.not_checked("A plain GLM has too few claims for a rate per value and per area.")
        if not self._follows_gams:
            return RAW_CLAIMS.not_checked("These rates are a plain GLM on the claims already.")
        tables = self._fitted_tables
        if self.portfolio.is_claims_alone and self.models.severity:
            tables = {"severity": tables["severity"]}
        return remember(check_against_claims, tables)

    def _maps(self) -> dict[str, ZonedMap]:
        tables = self.tables
        maps = {}
        for name, component in self.models.components.items():
            if isinstance(tables, JointTables) and not self._is_in_full_detail:
                subject = "premium" if tables.binning.has_zones else None
            else:
                subject = name if isinstance(tables, SeparateTables) and component.has_zones else None
            if subject and GEOGRAPHY in tables.glm(name).plan:
                binning = component.binning
                unweighted = binning.zonings("fisher")
                in_use = binning.zonings().zones(binning.zones)
                maps[subject] = ZonedMap(unweighted.values, unweighted.zones(binning.zones), in_use)
        return maps

    def _smooths(self, *, is_requested: bool) -> Line:
        if not is_requested:
            return SMOOTHS.not_checked("pyGAM can take minutes, so it runs only on request.")
        components = self.models.components.items()
        fits = {self._label(name): SmoothFit(model.sample, model.formula) for name, model in components}
        return remember(check_smooths, fits)

    def _rules(self) -> tuple[Rule, ...]:
        """A later statement replaces an earlier one of its kind on that factor, and a hold replaces all.

        A direction for severity gives way to any other, since the price cannot run both ways.
        """
        spec = self.spec
        sections: list[tuple[ComponentName, dict]] = [
            ("severity", spec.severity.monotone if self.models.severity else {}),
            ("frequency", spec.frequency.monotone | spec.tariff.monotone),
        ]
        rules = []
        for model, directions in sections:
            for name, direction in directions.items():
                statement = Monotone(model=model, factor=name, direction=direction)
                rules.append(Rule(statement, self._spelled(name), f"Keep `{name}` {direction}"))
        for position, edit in enumerate(spec.edits):
            if not isinstance(edit, Statement):
                continue
            factor = self._spelled(edit.factor)
            members = self._members(position, edit, factor)
            rules.append(Rule(edit, factor, spec.edit_text(edit), members, self.edited.suspended.get(position)))
        return tuple(rule for number, rule in enumerate(rules) if not self._is_replaced(rule, rules[number + 1 :]))

    def _is_replaced(self, rule: Rule, later_rules: list[Rule]) -> bool:
        earlier = rule.statement
        for later in later_rules:
            statement = later.statement
            if later.factor != rule.factor or later.suspended:
                continue
            if isinstance(statement, Hold):
                return True
            if type(statement) is not type(earlier) or isinstance(earlier, MergeLevels | Hold):
                continue
            if isinstance(earlier, Monotone) or self._follows_gams or statement.model == earlier.model:
                return True
        return False

    def _members(self, position: int, edit: Statement, factor: str) -> tuple[str, ...]:
        """For a merge, its values or the areas of its zones. For a direction over zones, an area of each in turn."""
        if factor not in self.portfolio.factors or self.portfolio.factors[factor].kind == "number":
            return ()
        if not isinstance(edit, MergeLevels | Monotone):
            return ()
        groups = _groups_of(self._plan_before(position, edit.model), factor)
        moves = [later for later in self.spec.edits[position:] if isinstance(later, MoveArea)]
        moved = {level_key(area) for move in moves for area in move.areas}
        zones = {}
        if groups and groups.names:
            for name, areas in zip(groups.names, groups.groups, strict=True):
                zones[level_key(name)] = [area for area in areas if factor != GEOGRAPHY or level_key(area) not in moved]
        if isinstance(edit, Monotone):
            return tuple(areas[0] for name, areas in zones.items() if areas and name.startswith("zone"))

        values = {level_key(value): [value] for value in self.portfolio.policies[factor].cat.categories}
        named = [(values | zones).get(level_key(name), []) for name in edit.levels]
        return tuple(dict.fromkeys(member for members in named for member in members))

    def _plan_before(self, position: int, component: ComponentName) -> Plan:
        outcomes = self.tables.edit_outcomes(component) if component in self.models.components else []
        return next((outcome.before for outcome in outcomes if outcome.position == position), ())


def _groups_of(plan: Plan, factor: str) -> Levels | None:
    groupings = [planned.grouping for planned in plan if planned.term == factor]
    return next((grouping for grouping in groupings if isinstance(grouping, Levels)), None)
