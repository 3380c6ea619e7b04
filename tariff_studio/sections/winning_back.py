"""Close the distance to boosting without giving up a rate table."""

import streamlit as st

from pricing_core import Study
from pricing_core.explain.surrogate import LAMBDAS, Knowledge, fidelity
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted
from pricing_core.study.cache import remember
from pricing_core.study.challenging import Challengers
from tariff_studio.controls import bound, choose
from tariff_studio.display import note, say, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import Panel, Slider, live_bins
from tariff_studio.state import update

_MOST_PAIRS_SHOWN = 3


def surrogate(learned: Challengers, study: Study) -> None:
    if learned.model.name != "frequency":
        st.info("The sliders shape the frequency surrogate. Severity's is tuned by cross-validation alone.")
        return
    why = "Group boosting's own curves into levels, and fit a GLM on them: a rate table that imitates it."
    if (
        tuned := on_request(
            "Build the surrogate",
            lambda: (
                study.with_settings("surrogate", lambda_main=None, lambda_interaction=None).models.technical_tariff(
                    "surrogate"
                ),
                learned.knowledge,
            ),
            why,
        )
    ) is None:
        return
    knowledge, (main, interaction) = tuned[1], learned.lambdas
    sliders = [
        Slider("lambda_main", "λ for factors", LAMBDAS, main),
        Slider("lambda_interaction", "λ for interactions", LAMBDAS, interaction),
    ]
    pairs = [
        ladder
        for ladder in remember(Knowledge.interaction_ladders, knowledge, main)
        if GEOGRAPHY not in (axis.factor for axis in ladder.effect.axes)
    ]
    ladders = [(0, ladder) for name, ladder in knowledge.ladders.items() if name != GEOGRAPHY] + [
        (1, ladder) for ladder in pairs[:_MOST_PAIRS_SHOWN]
    ]
    panels = [
        Panel(
            ladder,
            study.portfolio.label(ladder.effect.term),
            knowledge.count(ladder.errors, sliders[at].value),
            False,
            [knowledge.count(ladder.errors, value) for value in sliders[at].values],
            at,
        )
        for at, ladder in ladders
    ]
    if panels:
        live_bins(
            "surrogate",
            sliders,
            panels,
            lambda event: update(
                "surrogate", **{"lambda_main": main, "lambda_interaction": interaction, event["key"]: event["value"]}
            ),
            ("gbm", "surrogate"),
        )
    fitted = learned.model.fit(learned.surrogate_plan)
    say(
        f"The surrogate keeps {counted(len(fitted.plan), 'term')}, with {fitted.glm.quality.edf:.0f} parameters. A factor with one group drops out."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Tune both by cross-validation",
            on_click=update,
            args=("surrogate",),
            kwargs={"lambda_main": None, "lambda_interaction": None},
        )
        bound(
            st.toggle,
            "Use the surrogate as the tariff",
            "basis",
            study.spec.premium.basis == "surrogate",
            lambda on: update("premium", basis="surrogate" if on else "glm"),
        )
    table = remember(fidelity, learned.sample, learned.gbm, fitted.mean(learned.sample.policies))
    show_table(
        table,
        percent=["extra_deviance"],
        names={"extra_deviance": "Deviance above boosting's", "r_squared": "R² against boosting"},
    )
    note("In sample. The Challengers page judges the surrogate out of fold.")


def suggested_terms(learned: Challengers, study: Study) -> None:
    part, portfolio = learned.model, study.portfolio
    why = "Look for interactions that the model lacks, by Friedman's H and by a search over pairs of hinges, and test each out of fold."
    if (table := on_request("Suggest terms", learned.suggestions, why)) is None:
        return
    if table.empty:
        st.info("There is no pair of factors left to try.")
        return
    terms = [f"{first}:{second}" for first, second in zip(table["first"], table["second"], strict=True)]
    shown = table.assign(interaction=list(map(portfolio.label, terms)))[
        ["interaction", "gain", "gain_error", "h", "where", "exposure_share"]
    ]
    names = {
        "gain": "Deviance saved, out of fold",
        "gain_error": "Standard error",
        "h": "H",
        "where": "Strongest where",
        "exposure_share": "Exposure there",
    }
    show_table(shown.round({"gain": 1, "gain_error": 1}), percent=["exposure_share"], names=names)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        term = choose("Interaction", dict(zip(terms, shown["interaction"], strict=True)), "suggested", width=400)
        added = list(dict.fromkeys([*part.terms, *portfolio.factors_of(term), term]))
        st.button(
            "Add it to the model",
            type="primary",
            on_click=update,
            args=(part.name,),
            kwargs={"terms": added, "candidates": None},
        )
    note("A gain of under two standard errors may be chance.")
