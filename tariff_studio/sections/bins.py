"""From smooths to steps: by α, by count, or by hand."""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from pricing_core import InputError, Study
from pricing_core.binning import Bins, Levels, alpha_grid
from pricing_core.cache import CACHE
from pricing_core.charts import Series, plot
from pricing_core.charts.colours import model_colour
from pricing_core.charts.plotting import mark
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import LevelAxis
from pricing_core.models.search import NEAR_TIE
from pricing_core.phrases import counted, plain_number
from pricing_core.study.component import Component
from pricing_core.study.views import term_views
from pricing_core.tariff.edits import MergeLevels, Monotone, SetCuts
from tariff_studio.controls import choice_setting, choose, labelled, setting
from tariff_studio.display import note, say, show_chart, show_figures
from tariff_studio.jobs import job_button, on_request
from tariff_studio.live import Event, Panel, Slider, live_bins, show_views
from tariff_studio.sections.edit_log import show_edit_log
from tariff_studio.state import add_edit, attempt, update, workspace

CRITERIA = {"aic": "AIC", "bic": "BIC", "cv": "Deviance out of fold"}
_QUICK_ROWS = 250_000


def headline(part: Component) -> None:
    glm, gam = part.glm.glm.quality, part.gam.quality
    figures = {
        "GLM parameters": f"{glm.edf:.0f}",
        "GLM AIC": f"{glm.aic:,.1f}",
        "AIC above the GAM": f"{glm.aic - gam.aic:+,.1f}",
        "GLM BIC": f"{glm.bic:,.1f}",
    }
    show_figures(figures)
    gap = glm.aic - gam.aic
    verdict = "as well as" if abs(gap) <= NEAR_TIE else "less well than" if gap > 0 else "better than"
    levels = counted(sum(planned.grouping.count for planned in part.glm.plan.values()), "level")
    say(f"With {levels} in all, the steps fit these claims {verdict} the smooth curves, by AIC and in sample.")


def numbers(part: Component, study: Study) -> None:
    terms = [name for name, effect in part.gam.effects.items() if effect.kind in {"smooth", "interaction"}]
    if not terms:
        st.info(f"The {part.name} model has no smooth to bin. Add a numeric factor on the Smooths page.")
        return
    alpha = Slider("alpha", "α (fine to coarse)", alpha_grid(part.sample.size.sum()), part.binning.alpha)
    panels = [_panel(part, term, alpha) for term in terms]
    with live_bins(f"{part.name} bins", [alpha], panels, partial(_on_event, part)):
        _best_alpha_button(part)
        note("Blue is the smooth, orange its best steps, grey the exposure. A factor's own slider locks it against α.")
    if study.spec.basis != "glm":
        st.warning(
            "The tariff now takes its levels from the surrogate, not from these bins. Switch back on the Explain page."
        )


def levels(part: Component, _: Study) -> None:
    effects = [
        effect
        for effect in part.gam.effects.values()
        if effect.kind in {"levels", "credibility"} and isinstance(effect.axes[0], LevelAxis)
    ]
    if not effects:
        st.info(f"The {part.name} model has no categorical factor.")
        return
    panels = [_panel(part, effect.term, None) for effect in effects]
    with live_bins(f"{part.name} groups", [], panels, partial(_on_event, part)):
        note("Drag left to join thin and similar levels. Ordered levels join only their neighbours.")


def by_hand(part: Component, study: Study) -> None:
    plan = {
        term: planned
        for term, planned in part.glm.plan.items()
        if isinstance(planned.grouping, Bins | Levels) and term in part.gam.effects
    }
    if not plan:
        st.info(f"The {part.name} model has no factor to edit.")
        return
    left, right = st.columns([1, 2])
    with left:
        term = choose(
            "Factor",
            labelled(part.portfolio, plan),
            "edited factor",
            next((t for t, p in plan.items() if isinstance(p.grouping, Bins)), None),
        )
        grouping = plan[term].grouping
        edit = {
            "model": part.name,
            "factor": term,
            "reason": st.text_input("Reason", placeholder="Kept in the edit log"),
        }
        if isinstance(grouping, Bins):
            cuts = st.text_input(
                "Cuts", " ".join(map(plain_number, grouping.cuts)), help="Separate them with spaces. Each starts a bin."
            )
            st.button(
                "Set these cuts",
                type="primary",
                on_click=lambda: attempt(lambda: add_edit(SetCuts, cuts=parse_numbers(cuts), **edit)),
            )
        elif isinstance(grouping, Levels):
            chosen = st.multiselect("Levels to merge", range(grouping.count), format_func=grouping.labels.__getitem__)
            names = [
                grouping.labels[at] if term == GEOGRAPHY and grouping.names else grouping.groups[at][0] for at in chosen
            ]
            st.button(
                "Merge",
                type="primary",
                disabled=len(names) < 2,
                on_click=partial(add_edit, MergeLevels, levels=names, **edit),
            )
        if plan[term].ordered_levels:
            with st.container(horizontal=True):
                st.button("Only rising", on_click=partial(add_edit, Monotone, direction="increasing", **edit))
                st.button("Only falling", on_click=partial(add_edit, Monotone, direction="decreasing", **edit))
    with right:
        show_views("edited map", part.portfolio, term_views(part, term, part.glm))
    show_edit_log(study)


def choosing_alpha(part: Component, _: Study) -> None:
    left, right = st.columns([1, 3])
    with left:
        choice_setting(
            "Judge α and zones by",
            part.name,
            "select_by",
            CRITERIA,
            help="AIC and BIC ignore that the cuts were chosen on the same data.",
        )
        setting(
            st.slider,
            "Smallest bin (% of policies)",
            part.name,
            "min_share",
            percent=True,
            min_value=0.0,
            max_value=50.0,
            step=0.5,
            format="%g",
        )
        setting(st.toggle, "Round cut points", part.name, "round_cuts")
        _best_alpha_button(part)
    with right:
        if (scores := criterion_scores(part, lambda: part.binning.alpha_scores)) is not None:
            show_criterion(part, scores, "alpha", part.binning.best_alpha, part.binning.alpha)


def show_criterion(part: Component, scores: pd.DataFrame, by: str, best: float, now: float) -> None:
    """The GLM's criterion against `alpha` or `zones`."""
    criterion, colour, is_alpha = CRITERIA[part.settings.select_by], model_colour("glm"), by == "alpha"
    series = [Series(part.settings.select_by, criterion, colour, "step" if is_alpha else "marked")]
    name = "α" if is_alpha else "the number of zones"
    title, axis = f"{criterion} of the GLM against {name}", "α" if is_alpha else "Zones"
    chart = plot(title, scores, by, series, axis, criterion, y_format=",.0f", log_x=is_alpha)
    show_chart(mark(mark(chart, best, f"Best: {best:g}", colour), max(now, 1), f"Now: {now:g}"), 400)


def criterion_scores(part: Component, work: Callable[[], pd.DataFrame]) -> pd.DataFrame | None:
    """Computed on the spot where that is quick, and otherwise on request."""
    if part.settings.select_by != "cv" and len(part.sample.size) < _QUICK_ROWS:
        return work()
    return on_request("Compare the settings", work, "This refits the GLM for every setting, which takes a while here.")


def parse_numbers(text: str) -> list[float]:
    """Numbers with a decimal point, between spaces, semicolons, or commas that a space follows."""
    words = [word for word in re.split(r"[\s;]+|,(?=\s|$)", text) if word]
    if strays := [word for word in words if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", word)]:
        raise InputError(f"`{strays[0]}` is not a number. Use a decimal point, and spaces between the numbers.")
    return [float(word) for word in words]


def _best_alpha_button(part: Component) -> None:
    adopt, hint = (
        lambda alpha: update(part.name, alpha=alpha),
        f"The α with the lowest {CRITERIA[part.settings.select_by]}.",
    )
    if (known := CACHE.peek(lambda: part.binning.best_alpha)) is None:
        job_button("Best α", lambda: part.binning.best_alpha, adopt, help=hint)
    else:
        st.button("Best α", on_click=adopt, args=(known,), help=hint)


def _panel(part: Component, term: str, alpha: Slider | None) -> Panel:
    ladder, fitted = part.binning.path(term), part.glm.plan.get(term)
    count = part.binning.bins.get(term) or (ladder.count_at(part.binning.alpha) if alpha else len(ladder.solutions))
    edited = any(
        outcome.after != outcome.before and _factor_of(part, outcome.position) == term for outcome in part.edit_outcomes
    )
    count_at = [ladder.count_at(value) for value in alpha.values] if alpha else None
    return Panel(
        ladder,
        part.portfolio.label(term),
        count,
        term in part.binning.bins,
        count_at,
        edited=fitted.grouping if edited and fitted else None,
    )


def _factor_of(part: Component, position: int) -> str:
    return part.portfolio.factors_of(getattr(part.spec.edits[position], "factor", GEOGRAPHY))[0]


def _on_event(part: Component, event: Event) -> None:
    if "value" in event:
        update(part.name, alpha=event["value"])
        return
    term, count, bins = event["term"], event.get("count"), dict(getattr(workspace().spec, part.name).bins)
    ungrouped = part.gam.effects[term].kind in {"levels", "credibility"} and count == len(
        part.binning.path(term).solutions
    )
    bins.pop(term, None)
    update(part.name, bins=bins if count is None or ungrouped else bins | {term: count})
