"""Close the distance to boosting without giving up a rate table."""

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.cache import CACHE, remember
from pricing_core.charts.maps import MapLayer
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted
from pricing_core.rating.surrogate_groups import LAMBDAS, fidelity
from pricing_core.study.challengers import Challengers
from pricing_core.study.views import glm_steps
from tariff_studio.controls import bound
from tariff_studio.display import escaped, note, say, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import Panel, Slider, live_bins, show_maps
from tariff_studio.state import update

_MOST_PAIRS_SHOWN = 3
_TUNED = {"lambda_main": None, "lambda_interaction": None}
_CLEAR_ERRORS = 2
_CLEAR_GAIN = 2
"""Less deviance than this is a tie, however small its error."""


def surrogate(learned: Challengers, study: Study) -> None:
    tuned = study.with_settings("surrogate", **_TUNED).models
    why = "Group boosting's own curves into levels, and fit a GLM on them: a rate table that imitates it."
    if on_request("Build the surrogate", lambda: tuned.technical_tariff("surrogate"), why) is None:
        return
    fitted = study.models.surrogate.glm(learned.model.name)
    table = remember(fidelity, learned.sample, learned.gbm, fitted)
    with st.container(horizontal=True, vertical_alignment="center"):
        size = f"{counted(len(fitted.plan), 'table')} and {counted(round(fitted.glm.quality.edf), 'parameter')}"
        st.markdown(
            f"With {size}, the surrogate keeps **{max(table['r_squared'][0], 0):.0%}** of boosting's variation.",
            width="stretch",
        )
        if learned.model.name == "frequency":
            is_tuned = study.spec.surrogate == tuned.spec.surrogate
            st.button("Tune by cross-validation", on_click=lambda: update("surrogate", **_TUNED), disabled=is_tuned)
        is_tariff = study.spec.basis == "surrogate"
        bound(st.toggle, "Use as the tariff", "basis", is_tariff, _set_basis)
    _groups(learned, study)
    _zones(learned, study, fitted)
    names = {"extra_deviance": "Deviance above boosting's", "r_squared": "R² against boosting"}
    show_table(table, percent=["extra_deviance"], names=names)
    note("In sample, beside two simpler imitations of boosting. The Challengers page judges the surrogate out of fold.")


def suggested_terms(learned: Challengers, study: Study) -> None:
    why = (
        "Look for interactions that the model lacks, by Friedman's H and by a search over pairs of hinges, "
        "and test each out of fold."
    )
    if (table := on_request("Suggest terms", learned.suggestions, why)) is not None:
        _suggestions(table, learned)
    with st.expander("Polynomials in place of smooths"):
        why = "Fit each number as a polynomial, as a classical GLM would, and compare it with its smooth."
        if (rises := on_request("Compare polynomials", learned.polynomials, why)) is not None:
            rises = rises.rename(index=study.portfolio.label, columns=lambda degree: f"degree {degree}")
            show_table(rises.round(1).reset_index())
            note("How far AIC rises above the smooth's. Under 2 is a tie. The Smooths page puts one in the model.")


def _set_basis(use_surrogate: bool) -> None:
    update("premium", basis="surrogate" if use_surrogate else "glm")


def _groups(learned: Challengers, study: Study) -> None:
    """Each curve with its groups, and the first interactions. Only frequency's follow the sliders."""
    knowledge, lambdas = (
        study.models.surrogate.knowledge(learned.model.name),
        dict(zip(_TUNED, study.models.surrogate.lambdas(learned.model.name), strict=True)),
    )
    labels = ("Coarseness of factors (λ)", "Coarseness of interactions (λ)")
    sliders = [Slider(key, label, LAMBDAS, lambdas[key]) for key, label in zip(lambdas, labels, strict=True)]
    pairs = [
        ladder
        for ladder in knowledge.interaction_ladders(lambdas["lambda_main"])
        if all(axis.factor != GEOGRAPHY for axis in ladder.effect.axes)
    ]
    curves = [ladder for name, ladder in knowledge.ladders.items() if name != GEOGRAPHY]
    panels, is_live = [], learned.model.name == "frequency"
    for ladder in map(CACHE.adopt, [*curves, *pairs[:_MOST_PAIRS_SHOWN]]):
        at, label = len(ladder.effect.axes) - 1, learned.model.portfolio.label(ladder.effect.term)
        counts = [knowledge.count(ladder.errors, value) for value in sliders[at].values] if is_live else None
        panels.append(Panel(ladder, label, knowledge.count(ladder.errors, sliders[at].value), False, counts, at))
    live_bins(
        "surrogate",
        sliders * is_live,
        panels,
        lambda event: update("surrogate", **lambdas | {event["key"]: event["value"]}),
        ("gbm", "surrogate"),
    )
    note(
        "A factor with one group drops out."
        + " Severity's groups are always tuned by cross-validation." * (not is_live)
    )


def _zones(learned: Challengers, study: Study, fitted: BinnedGlm) -> None:
    if GEOGRAPHY in fitted.plan:
        effect = study.models.surrogate.knowledge(learned.model.name).ladders[GEOGRAPHY].effect
        boosted, steps = MapLayer.of_ratios("Boosting", np.exp(effect.values[:-1])), glm_steps(effect, fitted)
        assert steps is not None
        title = f"Surrogate: {counted(fitted.plan[GEOGRAPHY].grouping.count, 'zone')}"
        zoned = MapLayer.of_ratios(title, np.exp(steps[:-1]), reach=boosted.high)
        show_maps("surrogate map", learned.model.portfolio, [boosted, zoned], 260)


def _suggestions(table: pd.DataFrame, learned: Challengers) -> None:
    part, portfolio = learned.model, learned.model.portfolio
    if table.empty:
        st.info("There is no pair of factors left to try.")
        return
    table = table.assign(term=table["first"] + ":" + table["second"])
    table["interaction"] = table["term"].map(portfolio.label)
    table["clear"] = table["gain"] > np.maximum(_CLEAR_ERRORS * table["gain_error"], _CLEAR_GAIN)
    clear = table["interaction"][table["clear"]].tolist()
    say(
        f"{clear[0]} would help most. {len(clear)} of the {len(table)} tried gain more than chance explains."
        if clear
        else "None of these interactions gains more than chance explains."
    )
    names = {
        "gain": "Deviance saved, out of fold",
        "gain_error": "Standard error",
        "h": "H",
        "where": "Strongest where",
        "exposure_share": "Exposure there",
    }
    shown = table[["interaction", *names]].round({"gain": 1, "gain_error": 1, "h": 2})
    show_table(shown, percent=["exposure_share"], names=names)
    with st.container(horizontal=True):
        for one in table.itertuples():
            terms = list(dict.fromkeys([*part.terms, one.first, one.second, one.term]))
            st.button(
                escaped(f"Add {one.interaction}"),
                f"add {one.term}",
                type="primary" if one.clear else "secondary",
                on_click=update,
                args=(part.name,),
                kwargs={"terms": terms, "candidates": None},
            )
