"""Apply one edit to the rating plan that a GLM is about to be fitted on."""

from bisect import bisect_right

from pricing_core.binning import Bins, Levels
from pricing_core.fitting import ComponentName, Plan, PlannedTerm
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.reading import UNKNOWN, level_key
from pricing_core.tariff.edits import BinEdit, Hold, MergeLevels, Monotone, MoveArea, SetCuts, SuspendedError


def edit_plan(plan: Plan, edit: BinEdit, component: ComponentName | None, portfolio: Portfolio) -> Plan:
    """The plan of a component, or with None that of both, after an edit that concerns it.

    A held factor leaves severity and every interaction, so that its given relativities are all that it does to a price.

    Raises:
        SuspendedError: If the edit does not fit the plan.
    """
    factor = portfolio.factors_of(GEOGRAPHY if isinstance(edit, MoveArea) else edit.factor)[0]
    if isinstance(edit, Hold):
        held = _held(edit, factor, portfolio)
        others = tuple(planned for planned in plan if factor not in planned.grouping.factors)
        return others if component == "severity" else (*others, held)

    terms = {planned.term: planned for planned in plan}
    if factor not in terms:
        raise SuspendedError(f"`{factor}` is not in the {f'{component} model' if component else 'tariff'}")
    if terms[factor].held:
        raise SuspendedError(f"`{factor}` is held")
    match edit:
        case SetCuts():
            terms[factor] = with_cuts(terms[factor], edit)
        case MergeLevels():
            terms[factor] = _with_merged_levels(terms[factor], edit)
        case MoveArea():
            terms[factor] = _with_moved_areas(terms[factor], edit, portfolio.sites)
        case Monotone():
            if not terms[factor].ordered_levels:
                raise SuspendedError(f"the levels of `{factor}` have no order")
            terms[factor] = terms[factor].changed(monotone=edit.direction)
    return tuple(terms.values())


def with_cuts(planned: PlannedTerm, edit: SetCuts) -> PlannedTerm:
    bins = planned.grouping
    if not isinstance(bins, Bins):
        raise SuspendedError(f"`{edit.factor}` is not a number")
    cuts = sorted({*edit.cuts, *bins.code_cuts})
    return planned.changed(grouping=bins.changed(cuts=cuts, missing=_level_of_missing(bins, cuts)))


def _level_of_missing(bins: Bins, cuts: list[float]) -> int:
    """Under new `cuts`. Missing values that share a range stay with its middle, or with its end if it is open."""
    quantities = bins.quantity_ranges
    if bins.missing == bins.ranges:
        return len(cuts) + 1
    if bins.missing not in quantities[1:]:
        return quantities.start
    if bins.missing == quantities[-1]:
        codes_above = bins.ranges - quantities.stop
        return len(cuts) - codes_above
    middle = (bins.cuts[bins.missing - 1] + bins.cuts[bins.missing]) / 2
    return bisect_right(cuts, middle)


def _with_merged_levels(planned: PlannedTerm, edit: MergeLevels) -> PlannedTerm:
    groups = planned.grouping
    if not isinstance(groups, Levels):
        raise SuspendedError(f"`{edit.factor}` is a number, so remove a cut instead")
    level_of = {name: groups.level_of(name) for name in edit.levels}
    if absent := [name for name, level in level_of.items() if level is None]:
        raise SuspendedError(f"`{edit.factor}` has no level {listed(absent)}")
    first, *others = sorted({level for level in level_of.values() if level is not None})
    for level in reversed(others):
        groups = groups.merged(level, first)
    return planned.changed(grouping=groups)


def _with_moved_areas(planned: PlannedTerm, edit: MoveArea, sites: Sites | None) -> PlannedTerm:
    zones = planned.grouping
    assert isinstance(zones, Levels) and sites is not None
    areas = _areas_as_on_the_map(edit.areas, sites)
    zone_count = planned.ordered_levels
    if edit.zone > zone_count or edit.zones not in (None, zone_count):
        raise SuspendedError(f"there are now {zone_count} zones")
    moved = set(areas)
    groups = [tuple(code for code in group if code not in moved) for group in zones.groups]
    groups[edit.zone - 1] += areas
    return planned.changed(grouping=zones.changed(groups=groups))


def _areas_as_on_the_map(areas: tuple[str, ...], sites: Sites) -> tuple[str, ...]:
    """Each once, in the map's spelling."""
    on_map = set(sites.codes)
    if not on_map.issuperset(areas):
        key = sites.locator.key
        code_by_key = {key(code): code for code in reversed(sites.codes)}
        areas = tuple(area if area in on_map else code_by_key.get(key(area), area) for area in areas)
    if absent := [area for area in areas if area not in on_map]:
        raise SuspendedError(f"the map has no area {listed(absent)}")
    return tuple(dict.fromkeys(areas))


def _held(edit: Hold, factor: str, portfolio: Portfolio) -> PlannedTerm:
    """A missing value is held at a relativity of 1, unless the edit names it."""
    column = portfolio.policies[factor]
    is_number = portfolio.factors[factor].kind == "number"
    if (edit.cuts is not None) != is_number:
        raise SuspendedError(f"`{factor}` needs {'`cuts`' if is_number else '`levels`'}")

    if edit.cuts is not None:
        missing = len(edit.cuts) + 1 if column.hasnans else 0
        bins = Bins.parse({"factor": factor, "cuts": edit.cuts, "missing": missing}, str(edit))
        return PlannedTerm(grouping=bins, held=(*edit.relativities, 1.0)[: bins.count])

    given = {level_key(UNKNOWN): 1.0}
    given.update(zip(map(level_key, edit.levels or ()), edit.relativities, strict=True))
    levels = list(column.cat.categories)
    if absent := [level for level in levels if level_key(level) not in given]:
        raise SuspendedError(f"it gives no relativity for {listed(absent)}")
    grouping = Levels(factor=factor, groups=[(level,) for level in levels])
    return PlannedTerm(grouping=grouping, held=[given[level_key(level)] for level in levels])
