"""Areas that are selected on the map, and what moving them to a zone would do to prices."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Self

from pricing_core.arrays import Mask
from pricing_core.binning import Levels
from pricing_core.commercial.places import PriceChange, price_change, rows_in
from pricing_core.fitting import PlannedTerm
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed
from pricing_core.study.price_lists import WORKING, PriceLists
from pricing_core.study.views.binning import BinningView
from pricing_core.tariff.edits import MoveArea

_ZONES_NAMED = 3


@dataclass(frozen=True)
class ZoneMove:
    """What the tariff would be after a move, with its rates refitted and any loadings and caps.

    Attributes:
        inside: The change for the customers in the moved areas. None if there are none.
        outside: The change for all others, likewise.
        obstacle: Why the move would be suspended at once, if it would.
        suspends: The earlier edits that would no longer fit, in words.
    """

    inside: PriceChange | None
    outside: PriceChange | None
    obstacle: str | None
    suspends: list[str]


@dataclass(frozen=True)
class AreaSelection:
    """Some `sites` of a binning's map, by position."""

    binned: BinningView
    sites: tuple[int, ...]

    @classmethod
    def of_codes(cls, binned: BinningView, codes: Collection[str]) -> Self:
        """A code that is not on the map, as after a change of portfolio, is left out."""
        wanted = set(codes)
        return cls(binned, tuple(site for site, code in enumerate(_map(binned).codes) if code in wanted))

    @classmethod
    def of_sites(cls, binned: BinningView, sites: Iterable[int]) -> Self:
        """A position that is not on the map is left out."""
        on_map = range(len(_map(binned).codes))
        return cls(binned, tuple(sorted({site for site in sites if site in on_map})))

    @property
    def codes(self) -> tuple[str, ...]:
        codes = _map(self.binned).codes
        return tuple(codes[site] for site in self.sites)

    @property
    def customers(self) -> float:
        return float(self.binned.study.portfolio.size[self._rows].sum())

    @property
    def targets(self) -> dict[int, str]:
        """The zones that areas can be moved to, numbered from 1 as the edit numbers them."""
        zones = planned_zones(self.binned)
        return dict(enumerate(zones.grouping.labels[: zones.ordered_levels], start=1))

    @lazy
    def zones(self) -> list[int]:
        """The numbers of the zones that the areas are in now."""
        codes = set(self.codes)
        zones = planned_zones(self.binned).grouping
        assert isinstance(zones, Levels)
        return [number for number, areas in enumerate(zones.groups, start=1) if not codes.isdisjoint(areas)]

    def sentence(self) -> str:
        """The areas, their customers and their zones."""
        areas = _map(self.binned).labels[self.sites[0]] if len(self.sites) == 1 else counted(len(self.sites), "area")
        labels = planned_zones(self.binned).grouping.labels
        if len(self.zones) > _ZONES_NAMED:
            zones = counted(len(self.zones), "zone")
        else:
            zones = listed([labels[number - 1] for number in self.zones], quote="")
        return f"{areas}: {counted(self.customers, 'customer')}, in {zones}."

    def edit(self, zone: int, reason: str = "") -> MoveArea:
        """The one edit that moves them all. It names the binning's peril, if there is one."""
        codes = self.codes
        return MoveArea(
            model=self.binned.model,
            peril=self.binned.portfolio.peril,
            area=codes[0] if len(codes) == 1 else codes,
            zone=zone,
            zones=len(self.targets),
            reason=reason,
        )

    def move_to(self, zone: int) -> ZoneMove:
        """Make the tariff that `edit` would give. The study does not change."""
        study = self.binned.study
        edits = study.spec.edits
        moved = study.with_spec(study.spec.with_edits(self.edit(zone)))
        old = PriceLists(study, {}).prices(WORKING)
        new = PriceLists(moved, {}).prices(WORKING)
        newly_suspended = sorted(moved.suspended.keys() - study.suspended.keys())
        return ZoneMove(
            inside=price_change(study.portfolio, old, new, self._rows),
            outside=price_change(study.portfolio, old, new, ~self._rows),
            obstacle=moved.suspended.get(len(edits)),
            suspends=[study.spec.edit_text(edits[position]) for position in newly_suspended if position < len(edits)],
        )

    @lazy
    def _rows(self) -> Mask:
        return rows_in(self.binned.study.portfolio, self.sites)


def planned_zones(binned: BinningView) -> PlannedTerm:
    """The zones as a move finds them: after the edits, but before the fit merges one that cannot stand alone."""
    (planned,) = (planned for planned in binned.edited_plan if planned.term == GEOGRAPHY)
    return planned


def _map(binned: BinningView) -> Sites:
    sites = binned.portfolio.sites
    assert sites is not None
    return sites
