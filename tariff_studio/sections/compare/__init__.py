"""The Compare page: two models side by side. The Impact page shares its choice of a pair."""

from pricing_core.study.comparison import PricePair as Pair
from tariff_studio.sections.compare.pair import choose_pair

__all__ = ["Pair", "choose_pair"]
