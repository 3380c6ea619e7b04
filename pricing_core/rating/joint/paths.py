"""The binning path of each term of the premium. Every path is remembered."""

from dataclasses import dataclass

from pricing_core.binning import Grouping, ZoneMethod, Zonings, zonings
from pricing_core.binning.groupings import Cells
from pricing_core.binning.informed import (
    BinRules,
    InformedPath,
    Partitions,
    informed_path,
    partitions_of,
    partitions_of_map,
    surface_path,
)
from pricing_core.cache import remember
from pricing_core.models import Effect
from pricing_core.rating.joint.effects import PremiumModel


@dataclass(frozen=True)
class PremiumPaths:
    """A premium model, and the settings that shape its bins whatever α is."""

    premium: PremiumModel
    rules: BinRules
    zone_method: ZoneMethod
    max_zones: int

    @property
    def main_effects(self) -> list[str]:
        return [name for name, term in self.premium.terms.items() if len(term.effect.axes) == 1]

    @property
    def interactions(self) -> list[str]:
        return [name for name, term in self.premium.terms.items() if len(term.effect.axes) == 2]

    def is_map(self, term: str) -> bool:
        return self.premium.terms[term].effect.kind == "spatial"

    def is_ordered(self, term: str) -> bool:
        """Whether its groups of levels stand in an order."""
        return self.is_map(term) or self.premium.portfolio.factors[term].kind == "ordered"

    def zonings(self, term: str, method: ZoneMethod | None = None) -> Zonings:
        return remember(_zonings, self.premium, term, method or self.zone_method)

    def path(self, term: str) -> InformedPath:
        """Of a main effect other than the map."""
        return remember(_path, self.premium, term, self.rules, self.is_ordered(term))

    def surface_path(self, term: str, rows: Grouping, columns: Grouping) -> InformedPath:
        """Of an interaction, on the groupings of its two factors."""
        return remember(_surface_path, self.premium, term, rows, columns, self.rules)

    def partitions(self, term: str) -> Partitions:
        """Of any main effect."""
        if self.is_map(term):
            return remember(_map_partitions, self, term)
        return self.path(term).partitions

    def partitions_of(self, effect: Effect) -> Partitions:
        """Of another estimate of a main effect, such as a fold's."""
        information = self.premium.terms[effect.term].information
        if self.is_map(effect.term):
            return partitions_of_map(zonings(effect, self.zone_method), information, self.max_zones)
        return partitions_of(effect, information, self.rules, ordered=self.is_ordered(effect.term))


def _zonings(premium: PremiumModel, term: str, method: ZoneMethod) -> Zonings:
    return zonings(premium.terms[term].effect, method)


def _map_partitions(paths: PremiumPaths, term: str) -> Partitions:
    return partitions_of_map(paths.zonings(term), paths.premium.terms[term].information, paths.max_zones)


def _path(premium: PremiumModel, name: str, rules: BinRules, ordered: bool) -> InformedPath:
    term = premium.terms[name]
    return informed_path(term.effect, term.information, rules, ordered=ordered)


def _surface_path(premium: PremiumModel, name: str, rows: Grouping, columns: Grouping, rules: BinRules) -> InformedPath:
    assert not isinstance(rows, Cells) and not isinstance(columns, Cells)
    term = premium.terms[name]
    return surface_path(term.effect, term.information, rows, columns, rules)
