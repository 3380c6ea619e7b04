"""The GAM: its effects, its settings, the search for its terms, and where it misses."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import ratio
from pricing_core.cache import remember
from pricing_core.charts import Series, plot
from pricing_core.charts.colours import GREY
from pricing_core.charts.effects import ratio_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import ranking
from pricing_core.evaluation import diagnostics
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.study.component import Component
from pricing_core.study.views import term_views
from tariff_studio.controls import (
    bound,
    choice_setting,
    choose,
    choose_factor,
    choose_many,
    labelled,
    set_monotone,
    setting,
)
from tariff_studio.display import note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request, start_job
from tariff_studio.live import show_maps, show_views
from tariff_studio.state import update

_FAMILIES = {
    "frequency": {"poisson": "Poisson", "negative_binomial": "Negative binomial", "quasi_poisson": "Quasi-Poisson"},
    "severity": {"gamma": "Gamma", "lognormal": "Lognormal"},
}
_ENGINES = {"indexed": "Indexed solver", "pygam": "pyGAM (a slow cross-check)"}
_CLEAR_Z = 2.33
_NEARLY_POISSON = 10


def headline(part: Component) -> None:
    gam, quality = part.gam, part.gam.quality
    show_figures(
        {
            "Terms": f"{len(gam.effects)}",
            "Parameters (EDF)": f"{quality.edf:.1f}",
            "AIC": f"{quality.aic:,.0f}",
            "BIC": f"{quality.bic:,.0f}",
        }
    )
    spread = {
        name: np.sqrt(np.cov(effect.values.ravel(), aweights=effect.policies.ravel(), ddof=0))
        for name, effect in gam.effects.items()
    }
    strongest = [part.portfolio.label(name) for name in sorted(spread, key=spread.__getitem__, reverse=True)[:2]]
    subject = "how often claims occur" if part.name == "frequency" else "what a claim costs"
    say(
        f"{listed(strongest, quote='')} {'do' if len(strongest) > 1 else 'does'} most to explain {subject}."
        if strongest
        else f"No factor is used to explain {subject}."
    )


def effects(part: Component, _: Study) -> None:
    order = sorted(
        part.gam.effects.values(),
        key=lambda effect: ["smooth", "interaction", "spatial", "credibility", "levels"].index(effect.kind),
    )
    show_views(
        "smooths map", part.portfolio, [view for effect in order for view in term_views(part, effect.term)], columns=3
    )
    with st.expander("Degrees of freedom by term"):
        show_table(
            pd.DataFrame(
                [(part.portfolio.label(e.term), e.kind, e.edf) for e in order], columns=["term", "kind", "EDF"]
            )
        )


def model(part: Component, study: Study) -> None:
    portfolio, name, settings = part.portfolio, part.name, part.settings
    numbers = [term for term in part.terms if term in portfolio.factors and portfolio.factors[term].kind == "number"]
    mains = [term for term in part.terms if term in portfolio.factors and term != GEOGRAPHY]
    present = {frozenset(portfolio.factors_of(term)) for term in part.terms}
    pairs = [f"{a}:{b}" for a, b in combinations(mains, 2) if frozenset((a, b)) not in present]
    named: dict[str, Any] = {"format_func": portfolio.label}
    options = list(dict.fromkeys([*part.terms, *portfolio.rating_factors, *pairs]))
    bound(
        st.multiselect, "Terms", f"{name} terms", list(part.terms), partial(_set_terms, part), options=options, **named
    )
    left, middle, right = st.columns(3)
    with left:
        choice_setting("Family", name, "family", _FAMILIES[name])
        engines = {"options": list(_ENGINES), "format_func": _ENGINES.get}
        bound(st.selectbox, "Engine", f"{name} engine", settings.engine, partial(_set_engine, study, name), **engines)
        if GEOGRAPHY in part.terms:
            setting(
                st.number_input,
                "Detail of the map (rank)",
                "geography",
                "rank",
                min_value=4,
                max_value=1000,
                step=10,
                placeholder=f"From the data: {part.formula.rank}",
            )
    with middle:
        for direction, label in [("increasing", "Smooths that only rise"), ("decreasing", "Smooths that only fall")]:
            held = [term for term in numbers if settings.monotone.get(term) == direction]
            bound(
                st.multiselect,
                label,
                f"{name} {direction}",
                held,
                partial(set_monotone, name, direction),
                options=numbers,
                **named,
            )
        bound(
            st.multiselect,
            "Cubic polynomials in place of smooths",
            f"{name} polynomial",
            [term for term in numbers if term in settings.polynomial],
            lambda terms: update(name, polynomial={term: settings.polynomial.get(term, 3) for term in terms}),
            options=numbers,
            **named,
        )
    with right:
        bound(
            st.multiselect,
            "Controls: fitted but not priced",
            f"{name} controls",
            list(settings.controls),
            lambda controls: _set_terms(part, list(part.terms), controls),
            options=[factor for factor in portfolio.factors if factor != GEOGRAPHY],
            **named,
        )
        levels = [factor for factor, found in portfolio.factors.items() if found.kind in {"levels", "ordered"}]
        setting(
            st.multiselect,
            "Shrink by credibility",
            name,
            "credibility",
            options=levels,
            help="A factor with over 25 levels always is.",
            **named,
        )
    if name == "frequency":
        found = study.models.frequency.overdispersion
        verdict = (
            "Poisson counts fit."
            if found.z <= _CLEAR_Z
            else f"Counts vary more than Poisson allows: consider the negative binomial (θ = {found.theta:.2f})."
            if found.theta < _NEARLY_POISSON
            else f"Counts vary slightly more than Poisson allows (θ = {found.theta:.1f}), too little to move a price."
        )
        say(
            f"Dispersion check: Pearson's ratio is {found.pearson:.3f}, and the score test gives z = {found.z:.1f}. "
            f"{verdict}"
        )


def search(part: Component, study: Study) -> None:
    portfolio, name = part.portfolio, part.name
    factors = labelled(portfolio, [factor for factor in portfolio.rating_factors if factor != study.spec.data.year])
    cells = st.columns([2, 2, 1])
    with cells[0]:
        forced = choose_many("Force in", factors, f"{name} force in")
    with cells[1]:
        barred = choose_many(
            "Force out", {term: label for term, label in factors.items() if term not in forced}, f"{name} force out"
        )
    with cells[2]:
        choice_setting("Criterion", name, "criterion", {"bic": "BIC", "aic": "AIC"})
    searching = study.with_settings(
        name, terms=None, candidates=list(factors), force_in=forced, force_out=barred
    ).models.components[name]
    why = (
        f"Rank the subsets of {counted(len(factors) - len(barred), 'factor')}, and then the "
        "interactions of the chosen numbers."
    )
    if (found := on_request("Search the models", lambda: searching.search, why)) is None:
        return
    board, criterion = found.leaderboard.head(15), found.criterion.upper()
    described = [", ".join(map(portfolio.label, terms)) or "No factor" for terms in board["terms"]]
    how = "stepwise, as there are too many candidates to try every subset" if found.stepwise else "trying every subset"
    say(
        f"Compared {counted(found.models, 'model')} by {criterion}, {how}. "
        f"{counted(board['near_tie'].sum() - 1, 'other')} came within two points of the best."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choose("Model", {at: f"{at + 1}. {text}" for at, text in enumerate(described)}, f"{name} adopted")
        st.button("Adopt this model", type="primary", on_click=_set_terms, args=(part, list(board["terms"][chosen])))
    left, right = st.columns([3, 2])
    with left:
        show_table(
            board[["behind", "near_tie", "edf"]].round(1).assign(terms=described),
            names={"behind": f"{criterion} behind", "edf": "EDF"},
            height=320,
        )
    with right:
        worth = found.worth.assign(term=found.worth["term"].map(portfolio.label))
        show_chart(
            ranking("What each term is worth", worth, "term", [Series("worth", "Worth")], f"{criterion} points gained"),
            290,
        )


def misses(part: Component, study: Study) -> None:
    sample, portfolio = part.sample, part.portfolio
    views = {"factor": "Actual against expected", "residuals": "Residuals", "influence": "Leverage and Cook's distance"}
    with st.container(horizontal=True):
        view = choose(
            "Show", views | ({"map": "Actual against expected on the map"} if portfolio.sites else {}), "diagnostic"
        )
        which = choose("Of the", {"gam": "GAM", "glm": "GLM"}, "diagnosed") if view != "influence" else "glm"
        factor = choose_factor(study, "factor", "By factor, in the model or not") if view == "factor" else None
    fitted, dispersion = (part.gam, part.gam.dispersion) if which == "gam" else (part.glm, part.glm.glm.dispersion)
    eta = fitted.linear_predictor(sample.policies)
    if factor:
        table = diagnostics.actual_and_expected(sample, eta, dispersion, segments(portfolio, factor, 25))
        show_chart(
            ratio_chart(
                f"Actual against expected by {portfolio.label(factor)} (in sample)",
                table,
                "level",
                portfolio.label(factor),
            )
        )
    elif view == "map":
        column = portfolio.policies[GEOGRAPHY].cat
        table = diagnostics.actual_and_expected(
            sample, eta, dispersion, Segments(tuple(column.categories), column.codes.to_numpy())
        )[:-1]
        credibility = np.nan_to_num(ratio(np.ones(1), 1 + 25 * table["error"].to_numpy() ** 2))
        layers = {
            "Actual / expected (in sample)": table["ratio"],
            "The same, shrunk where data is thin": 1 + credibility * (table["ratio"] - 1),
        }
        show_maps(
            "misses map",
            portfolio,
            [MapLayer.of_ratios(title, values.to_numpy(), reach=0.5) for title, values in layers.items()],
            300,
        )
    elif view == "residuals":
        normal = diagnostics.normal_plot(diagnostics.quantile_residuals(sample, eta, dispersion))
        series = [
            Series("normal", "If the model is right", GREY, "dashed"),
            Series("residual", "Quantile residuals", kind="points"),
        ]
        binned = ratio_chart(
            "Binned residuals (in sample)",
            diagnostics.binned_residuals(sample, eta, dispersion),
            "fitted",
            f"Fitted {part.name}",
        )
        show_charts(
            [binned, plot("Quantile residuals (in sample)", normal, "normal", series, "Normal quantile", "Residual")],
            height=340,
        )
    elif view == "influence":
        _influence(part)


def _influence(part: Component) -> None:
    table = remember(diagnostics.influence, part.sample, part.glm)
    worst, (left, right) = table.nlargest(500, "cooks_distance"), st.columns([3, 2])
    with left:
        show_chart(
            plot(
                "The 500 most influential rows of the GLM",
                worst,
                "leverage",
                [Series("residual", "Row", kind="points")],
                "Leverage",
                "Pearson residual",
                reference=0,
            )
        )
    with right:
        show_table(
            worst.head(9).assign(leverage=lambda t: 1000 * t["leverage"]),
            names={"row": "Row in the file", "leverage": "Leverage (‰)", "cooks_distance": "Cook's distance"},
        )
        note("A Cook's distance near 1 means that one row moves the whole model.")


def _set_engine(study: Study, model: str, engine: str) -> None:
    """pyGAM can take minutes, so the study changes only once it has finished in the background."""
    changed = study.with_settings(model, engine=engine)
    start_job(f"Fit with {_ENGINES[engine]}", lambda: changed.tariff, lambda _: update(model, engine=engine))


def _set_terms(part: Component, terms: list[str], controls: list[str] | None = None) -> None:
    """An interaction goes when one of its factors does, or becomes a control."""
    controls = list(part.settings.controls) if controls is None else controls
    kept = [term for term in terms if set(part.portfolio.factors_of(term)) <= set(terms) - set(controls)]
    update(part.name, terms=kept, controls=controls, candidates=None, force_in=(), force_out=())
