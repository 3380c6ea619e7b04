"""The GAM's terms and settings."""

from collections.abc import Callable, Sequence

import streamlit as st

from pricing_core.study.views import SmoothsView
from tariff_studio.controls import bound, choice_setting, labelled, setting
from tariff_studio.display import say
from tariff_studio.jobs import start_job
from tariff_studio.monotone import monotone_selectors
from tariff_studio.state import change_models, update

_ENGINES = {"indexed": "Indexed solver", "pygam": "pyGAM (a slow cross-check)"}
_SHRINK_HELP = "Pulls each effect towards none, as far as the data leave it in doubt. The paper does not."
_CUBIC = 3


def show_model(view: SmoothsView) -> None:
    name = view.component.name
    _terms(view)
    left, middle, right = st.columns(3)
    with left:
        _family(view)
        if view.is_loss_cost:
            _power(view)
        else:
            _engine(view)
        if view.uses_map:
            _spatial_rank(view)
    with middle:
        numbers = labelled(view.portfolio, view.numeric_terms)
        monotone_selectors(name, numbers, rising="Smooths that only rise", falling="Smooths that only fall")
        _polynomials(view)
    with right:
        _controls(view)
        _credibility(view)
        setting(st.toggle, "Shrink every term", name, "shrink", help=_SHRINK_HELP)
    if name == "frequency" and not view.is_loss_cost:
        say(view.dispersion_sentence())


def set_terms(view: SmoothsView, terms: Sequence[str]) -> None:
    """Fix the model at these terms, with the controls that it has and that are not among them."""
    component = view.component
    controls = [control for control in component.controls if control not in terms]
    update(component.name, **view.settings_for(terms, controls))


def _family(view: SmoothsView) -> None:
    families = view.families
    if len(families) > 1:
        hint = None
        if "tweedie" in families:
            hint = "To judge one model of the loss cost out of fold, run the Tweedie GAM on the Challengers page."
        choice_setting("Family", view.component.name, "family", families, help=hint)
    else:
        st.selectbox("Family", list(families.values()), disabled=True, help="The only one for amounts without counts.")


def _power(view: SmoothsView) -> None:
    setting(
        st.number_input,
        "Tweedie power",
        view.component.name,
        "power",
        min_value=1.001,
        max_value=1.999,
        step=0.05,
        placeholder=f"From the data: {view.tweedie_power:.2f}",
    )


def _terms(view: SmoothsView) -> None:
    _term_list(view, "Terms", "terms", view.component.terms, view.possible_terms, lambda terms: set_terms(view, terms))


def _controls(view: SmoothsView) -> None:
    component = view.component

    def store(controls: list[str]) -> None:
        update(component.name, **view.settings_for(component.terms, controls))

    label = "Controls: fitted but not priced"
    _term_list(view, label, "controls", component.controls, view.possible_controls, store)


def _polynomials(view: SmoothsView) -> None:
    degrees = view.component.settings.polynomial

    def store(terms: list[str]) -> None:
        update(view.component.name, polynomial={term: degrees.get(term, _CUBIC) for term in terms})

    chosen = [term for term in view.numeric_terms if term in degrees]
    _term_list(view, "Cubic polynomials in place of smooths", "polynomial", chosen, view.numeric_terms, store)


def _credibility(view: SmoothsView) -> None:
    setting(
        st.multiselect,
        "Shrink by credibility",
        view.component.name,
        "credibility",
        options=view.categorical_factors,
        format_func=view.portfolio.label,
        help="A factor with over 25 levels always is, and so is any other while every term is shrunk.",
    )


def _engine(view: SmoothsView) -> None:
    name = view.component.name

    def store(engine: str) -> None:
        """pyGAM can take minutes, so the study changes only once it has finished in the background."""
        changed = view.study.with_settings(name, engine=engine)

        def adopt(_: object) -> None:
            change_models(view.portfolio.peril, lambda spec: spec.with_settings(name, engine=engine))

        start_job(f"Fit with {_ENGINES[engine]}", lambda: changed.tariff, adopt)

    current = view.component.settings.engine
    bound(st.selectbox, "Engine", f"{name} engine", current, store, options=list(_ENGINES), format_func=_ENGINES.get)


def _spatial_rank(view: SmoothsView) -> None:
    setting(
        st.number_input,
        "Detail of the map (rank)",
        "geography",
        "rank",
        min_value=4,
        max_value=1000,
        step=10,
        placeholder=f"From the data: {view.component.formula.rank}",
    )


def _term_list(
    view: SmoothsView,
    label: str,
    key: str,
    chosen: Sequence[str],
    options: Sequence[str],
    store: Callable[[list[str]], None],
) -> None:
    bound(
        st.multiselect,
        label,
        f"{view.component.name} {key}",
        list(chosen),
        store,
        options=options,
        format_func=view.portfolio.label,
    )
