"""Two versions side by side: their tables, their zones, and their base rates and loadings."""

import streamlit as st

from pricing_core import Study
from pricing_core.study.views import PricePair, SideBySide
from tariff_studio.controls import choose
from tariff_studio.display import note, say, show_chart, show_table
from tariff_studio.maps import show_maps
from tariff_studio.sections.consequences import compare_with_the_pin
from tariff_studio.state import price_lists

_FOOTING = (
    "Each table is restated against its own average over these policies, so a different base level changes nothing. "
    "Price is the change in all that those customers pay, with the other tables and the loadings."
)
_CHANGES = ["change", "price_change"]


def show_tables(pair: PricePair, study: Study) -> None:
    both = _two_tariffs(pair, study)
    if both is None:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        both = _of_one_peril(both)
        if not both.tables:
            st.info("Neither tariff has a table: every policy pays the base rate.")
            return
        term = choose("Table", both.table_labels(), "compared table", width=380)
        say(both.sentence())
    left, right = st.columns(2)
    with left:
        show_chart(both.chart(term), height=300)
    with right:
        _show_levels(both, term, height=340)
    note(_FOOTING)


def show_zones(pair: PricePair, study: Study) -> None:
    both = _two_tariffs(pair, study)
    if both is None:
        return
    both = _of_one_peril(both)
    if both.zones is None:
        st.info("Neither tariff has zones.")
        return
    say(both.zone_sentence())
    show_maps("compared zones", both.study.portfolio, both.zone_maps(), height=340)
    _show_levels(both, both.zones.term, height=420)
    note(_FOOTING)


def show_rates_and_loadings(pair: PricePair, study: Study) -> None:
    both = _two_tariffs(pair, study)
    if both is None:
        return
    show_table(both.rates_and_loadings(), names={"item": " ", "old": both.labels[0], "new": both.labels[1]})
    note(
        "A base rate is the rate at every base level, and the two tariffs may have different base levels. "
        "To see which is dearer, compare the averages."
    )


def _two_tariffs(pair: PricePair, study: Study) -> SideBySide | None:
    both = SideBySide.of(price_lists(study), *pair.labels)
    if both is None:
        st.info("Choose two rate tables above: the working tariff, the tariff as opened, a version, or the GLM.")
        st.button("Pinned against working", type="primary", on_click=compare_with_the_pin, args=(study,))
    return both


def _of_one_peril(both: SideBySide) -> SideBySide:
    perils = both.study.perils
    if not perils:
        return both
    return both.for_peril(choose("For the peril", {name: name for name in perils}, "peril of a tab", width=220))


def _show_levels(both: SideBySide, term: str, height: int) -> None:
    names = {"old": both.labels[0], "new": both.labels[1], "price_change": "Price"}
    show_table(both.table(term), percent=_CHANGES, names=names, height=height, decimals=3)
