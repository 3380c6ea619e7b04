"""All that the tariff charges for a place."""

from pricing_core.phrases import listed
from pricing_core.study.views import TerritoriesView
from tariff_studio.display import say
from tariff_studio.maps import show_maps


def show_total_effect(view: TerritoriesView) -> None:
    effect = view.total_effect
    tables = listed(effect.tables, quote="") or "none"
    say(
        f"A place is priced at {effect.lowest:.2f} to {effect.highest:.2f} times the average. "
        f"Tables that depend on the place: {tables}."
    )
    show_maps("total map", view.binned.study.portfolio, [view.total_effect_map()], 340)
