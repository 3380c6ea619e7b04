"""The Compare page: two models side by side. The Impact page shares its choice of a pair."""

from tariff_studio.sections.compare.pair import choose_pair

__all__ = ["choose_pair"]
