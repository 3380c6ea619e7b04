"""Apply one edit to the terms that a GLM is about to be fitted on."""

from pricing_core.binning import Bins, Levels
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff.binned import PlannedTerm
from pricing_core.tariff.edits import BinEdit, Hold, MergeLevels, Model, Monotone, MoveArea, SetCuts, SuspendedError

Plan = tuple[PlannedTerm, ...]


def edit_plan(plan: Plan, edit: BinEdit, model: Model, portfolio: Portfolio) -> Plan:
    """Raises `SuspendedError` if the edit does not fit.

    A held factor leaves severity and every interaction, so that its given relativities are all that it does to a price.
    """
    factor = portfolio.factors_of(GEOGRAPHY if isinstance(edit, MoveArea) else edit.factor)[0]
    terms = {planned.term: planned for planned in plan}
    if isinstance(edit, Hold):
        held = _held(edit, factor, portfolio)
        others = tuple(planned for planned in plan if factor not in planned.grouping.factors)
        return others if model == "severity" else (*others, held)
    if edit.model != model:
        return plan
    if factor not in terms or terms[factor].held:
        raise SuspendedError(f"`{factor}` is {'held' if factor in terms else f'not in the {model} model'}")
    match edit:
        case SetCuts():
            terms[factor] = _cut(terms[factor], edit)
        case MergeLevels():
            terms[factor] = _merged(terms[factor], edit)
        case MoveArea():
            terms[factor] = _moved(terms[factor], edit, portfolio)
        case Monotone():
            if not terms[factor].ordered_levels:
                raise SuspendedError(f"the levels of `{factor}` have no order")
            terms[factor] = terms[factor].changed(monotone=edit.direction)
    return tuple(terms.values())


def _cut(planned: PlannedTerm, edit: SetCuts) -> PlannedTerm:
    bins = planned.grouping
    if not isinstance(bins, Bins):
        raise SuspendedError(f"`{edit.factor}` is not a number")
    cuts = sorted(set(edit.cuts))
    return planned.changed(grouping=bins.changed(cuts=cuts, missing=(len(cuts) + 1) * (bins.missing == bins.ranges)))


def _merged(planned: PlannedTerm, edit: MergeLevels) -> PlannedTerm:
    levels = planned.grouping
    if not isinstance(levels, Levels):
        raise SuspendedError(f"`{edit.factor}` is a number, so remove a cut instead")
    found = {name: levels.level_of(name) for name in edit.levels}
    if absent := [name for name, level in found.items() if level is None]:
        raise SuspendedError(f"`{edit.factor}` has no level {listed(absent)}")
    first, *others = sorted({level for level in found.values() if level is not None})
    for level in reversed(others):
        levels = levels.merged(level, first)
    return planned.changed(grouping=levels)


def _moved(planned: PlannedTerm, edit: MoveArea, portfolio: Portfolio) -> PlannedTerm:
    zones, sites = planned.grouping, portfolio.sites
    assert isinstance(zones, Levels) and sites is not None
    key = sites.locator.key(edit.area)
    area = (
        edit.area
        if edit.area in sites.codes
        else next((code for code in sites.codes if sites.locator.key(code) == key), None)
    )
    if area is None:
        raise SuspendedError(f"the map has no area `{edit.area}`")
    if edit.zone > planned.ordered_levels or edit.zones not in (None, planned.ordered_levels):
        raise SuspendedError(f"there are now {planned.ordered_levels} zones")
    groups = [tuple(code for code in group if code != area) for group in zones.groups]
    groups[edit.zone - 1] += (area,)
    return planned.changed(grouping=zones.changed(groups=groups))


def _held(edit: Hold, factor: str, portfolio: Portfolio) -> PlannedTerm:
    """A missing number is held at a relativity of 1."""
    column = portfolio.policies[factor]
    if (edit.cuts is not None) != (portfolio.factors[factor].kind == "number"):
        raise SuspendedError(f"`{factor}` needs {'`levels`' if edit.levels is None else '`cuts`'}")
    if edit.cuts is not None:
        bins = Bins.parse(
            {"factor": factor, "cuts": edit.cuts, "missing": (len(edit.cuts) + 1) * column.hasnans}, str(edit)
        )
        return PlannedTerm(grouping=bins, held=(*edit.relativities, 1.0)[: bins.count])
    given = {level_key(UNKNOWN): 1.0} | dict(zip(map(level_key, edit.levels or ()), edit.relativities, strict=True))
    levels = list(column.cat.categories)
    if absent := [level for level in levels if level_key(level) not in given]:
        raise SuspendedError(f"it gives no relativity for {listed(absent)}")
    grouping = Levels(factor=factor, groups=[(level,) for level in levels])
    return PlannedTerm(grouping=grouping, held=[given[level_key(level)] for level in levels])
