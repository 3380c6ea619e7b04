"""Deductibles and limits: which are offered, and what each removes."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import cover_option_chart
from pricing_core.phrases import listed
from pricing_core.study.views import options_in_force, spec_with_options
from tariff_studio.controls import typed_field
from tariff_studio.display import note, show_chart, show_table
from tariff_studio.number_lists import parse_numbers, spaced_numbers
from tariff_studio.state import attempt, workspace

_AMOUNTS = {"net": "Net of each policy's own terms", "ground_up": "From the ground up"}
_HEADERS = {"claims": "Claims above", "eliminated": "Loss removed", "lower": "95% from", "upper": "95% to"}
_COLUMN_HELP = "The column that holds it in a file of policies. Yours need not have it."


def show_options(study: Study) -> None:
    if not study.perils and (study.portfolio.losses is None or not study.portfolio.has_counts):
        st.info("Deductibles and limits act on single losses, and this portfolio does not give their amounts.")
        return
    left, right = st.columns([2, 3])
    with left:
        _form(study)
    table = study.cover_option_table()
    if table.empty:
        with right:
            note(
                "Give some deductibles or limits, to see the share of the loss that each removes. They become a "
                "table of the tariff. A loss X pays min(max(X − deductible, 0), limit)."
            )
        return
    with right:
        show_chart(cover_option_chart(table), 260)
    shown = table.drop(columns=["deductible", "limit"]).round({"exposure": 0})
    show_table(shown, percent=["eliminated", "lower", "upper"], names=_HEADERS)
    note("Loss removed is against the widest cover, and the relativity against the option with most exposure.")


def _form(study: Study) -> None:
    options = options_in_force(study)
    columns = {column.kind: column for column in options.columns} if options else {}
    typed = {}
    names = {}
    for kind in ("deductible", "limit"):
        column = columns.get(kind)
        left, right = st.columns([3, 2])
        offered = spaced_numbers(column.offered) if column else ""
        typed[kind] = typed_field(left.text_input, f"{kind.capitalize()}s", offered, help="Separate them with spaces.")
        names[kind] = typed_field(
            right.text_input, f"Column of the {kind}", column.name if column else kind, help=_COLUMN_HELP
        )
    current = list(_AMOUNTS).index(options.amounts) if options else 0
    amounts = st.selectbox("The amounts on file are", list(_AMOUNTS), current, format_func=_AMOUNTS.__getitem__)

    def apply() -> None:
        keys = {
            "column": names["deductible"](),
            "deductibles": parse_numbers(typed["deductible"]()),
            "limit_column": names["limit"](),
            "limits": parse_numbers(typed["limit"]()),
            "amounts": amounts,
        }
        workspace().change(spec_with_options(study, keys))

    def remove() -> None:
        workspace().change(spec_with_options(study, None))

    is_own = options is not None and options.peril == study.portfolio.peril
    with st.container(horizontal=True):
        st.button("Price these options", type="primary", on_click=attempt, args=(apply,))
        st.button("Remove", on_click=attempt, args=(remove,), disabled=not is_own)
    with_their_own = [section.peril for section in study.spec.cover_options if section.peril]
    if study.perils and with_their_own:
        note(f"These keep options of their own: {listed(with_their_own, most=20, quote='')}.")
    elif options and not is_own:
        note("These are the options of all perils. Pricing others here gives this peril its own.")
