"""The tariff against trees, forests and boosting, out of fold."""

from functools import partial

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.cache import remember
from pricing_core.charts.learners import fold_chart, tree_chart
from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.lift import minimax
from pricing_core.phrases import counted
from pricing_core.registry import gives_premium_only, model_label, model_labels
from pricing_core.study import validation as out_of_fold
from pricing_core.study.views import lift_charts
from tariff_studio.controls import bound, choice_setting, choose, choose_many, set_monotone, setting
from tariff_studio.display import note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request

_TUNINGS = {"quick": "Early stopping", "grid": "Nested cross-validation (slow)"}
_SCHEMES = {"stratified": "Stratified", "grouped": "By policyholder", "time": "By time"}


def run(study: Study) -> Validation | None:
    """The choice of models and settings, and their validation once it has been run."""
    whole = [name for name in model_labels() if name != "direct" or study.models.severity]
    halves = [name for name in whole if not gives_premium_only(name)] if study.models.severity else []
    names = [*whole, *(f"{first}+{second}" for first in halves for second in halves if first != second)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {name: model_label(name) for name in names if name != "glm"}
        label = "Against the GLM" + " (A × B is A's frequency with B's severity)" * bool(halves)
        chosen = choose_many(label, labels, "challengers", ["gam", "tree", "gbm"], placeholder="Choose a model")
        with st.popover("Settings"):
            _settings(study)
    why = (
        "How much does the rate table leave to a competitor with machine learning? Each model is judged only on "
        "policies that it never saw. The run goes on if you change page."
    )
    return on_request("Run the challengers", lambda: study.validate("glm", *chosen), why)


def headline(validation: Validation) -> None:
    deviance, gini = validation.leaderboard().set_index("model")["frequency_deviance"], _gini(validation)
    best, flat = deviance.idxmin(), validation.flat_deviance()
    best = "glm" if deviance[best] == deviance["glm"] else best
    figures = {
        "Best at claim counts": model_label(best),
        "GLM's deviance above it": f"{deviance['glm'] / deviance[best] - 1:.2%}",
    }
    if len(gini):
        rival = gini[gini["benchmark"] == "glm"].nlargest(1, "gini").iloc[0]
        figures["Hardest to undercut"] = model_label(minimax(gini))
        figures["Best Gini against the GLM"] = f"{rival['gini']:.1f}% ± {rival['error']:.1f}"
    show_figures(figures)
    if deviance[best] >= flat:
        say("No model predicts claim counts better than one flat rate for everyone.")
    elif best == "glm":
        say("No challenger predicts claim counts better than the rate table.")
    else:
        share = max(flat - deviance["glm"], 0) / (flat - deviance[best])
        say(f"Of what {model_label(best)} gains over a flat rate for everyone, the rate table captures {share:.0%}.")


def leaderboard(validation: Validation, study: Study) -> None:
    board, folds = out_of_fold.leaderboard(validation, study.spec), validation.by_fold()
    _show_scores(board)
    labels, charts = {name: model_label(name) for name in validation.predictions}, []
    for model in study.models.components:
        table = folds.pivot(index="fold", columns="model", values=f"{model}_deviance").dropna(axis=1, how="all")
        title = f"{model.capitalize()} deviance above the GLM's (out of fold)"
        charts.append(fold_chart(title, table[[name for name in labels if name in table]], labels, "glm"))
    show_charts(charts, height=230)
    note(
        "Deviance measures misfit, and lower is better. RMSE and MAE are the root mean square and the mean absolute "
        "error of a policy's premium. Balance is premiums over losses."
    )
    with st.expander("Scores in each fold"):
        _show_scores(folds)


def gini(validation: Validation, _: Study) -> None:
    if (table := _gini(validation)).empty:
        st.info("Choose a model to set against the GLM.")
        return
    cells = [f"{value:.2f} ± {error:.2f}" for value, error in zip(table["gini"], table["error"], strict=True)]
    order = list(validation.predictions)
    matrix = table.assign(cell=cells).pivot(index="benchmark", columns="competitor", values="cell").loc[order, order]
    show_table(matrix.rename(index=model_label, columns=model_label).reset_index())
    note(
        "Gini in percent, out of fold, ± one standard error. A high figure means that the column's model could pick "
        "off the row's best customers. The minimax choice is the row whose highest figure is lowest: "
        f"{model_label(minimax(table))}."
    )


def lift(validation: Validation, study: Study) -> None:
    if not (rivals := {name: model_label(name) for name in validation.predictions if name != "glm"}):
        st.info("Choose a model to set against the GLM.")
        return
    rival = choose("The GLM against", rivals, "rival", "gbm", width=320)
    prices = {name: validation.predictions[name].premium for name in ("glm", rival)}
    charts = lift_charts(study, prices, {"glm": "GLM", rival: rivals[rival]}, "out of fold")
    show_charts([*charts[2:], *charts[:2]], 2, 270)


def tree(_: Validation | None, study: Study) -> None:
    parts = {name: name.capitalize() for name in study.models.components}
    model = choose("Tree of", parts, "tree of", width=320) if len(parts) > 1 else "frequency"
    nodes = study.models.challengers(model).tree.nodes()
    style = ("Claims per year", "exposure", 3) if model == "frequency" else ("Average capped claim", "claims", 0)
    show_chart(tree_chart(nodes, *style), 340)
    leaves = counted((len(nodes) + 1) // 2, "leaf", "leaves")
    note(f"Fitted on all policies, with {leaves}. Each box splits into the two on its right. Click one to go deeper.")


def intervals(_: Validation, study: Study) -> None:
    models, why = study.models, "BART gives each policy a range for its loss. See how often the loss falls inside."
    if (table := on_request("Measure the intervals", lambda: out_of_fold.bart_coverage(models), why)) is not None:
        names = {"level": "Meant to cover", "coverage": "Covers", "coverage_with_claims": "Of policies with claims"}
        show_table(table, percent=list(names), names=names)
        note(
            "On policies of the first fold, which this BART never saw. Its errors are normal and losses are not: "
            "narrow ranges cover too much, because most policies have no claim, and all of them miss large claims."
        )


def _gini(validation: Validation) -> pd.DataFrame:
    return remember(Validation.gini, validation)


def _show_scores(scores: pd.DataFrame) -> None:
    names = {"rmse": "RMSE", "mae": "MAE", "estimation_loss": "Loss against the true rate"}
    scores = scores.dropna(axis=1, how="all").assign(model=scores["model"].map(model_label))
    show_table(scores, percent=["balance"], names=names, height=400, decimals=5)


def _settings(study: Study) -> None:
    choice_setting("Tuning", "challengers", "tuning", _TUNINGS)
    portfolio, monotone = study.portfolio, study.spec.challengers.monotone
    lacking = {"grouped": portfolio.holder is None, "time": portfolio.start is None and portfolio.year is None}
    lacking[study.spec.validation.scheme] = False
    choice_setting(
        "Folds", "validation", "scheme", {key: name for key, name in _SCHEMES.items() if not lacking.get(key)}
    )
    setting(st.number_input, "Number of folds", "validation", "folds", min_value=2, max_value=20)
    numbers = [
        name for name in study.models.challengers().factors if portfolio.factors[name].kind in {"number", "ordered"}
    ]
    for direction, label in [("increasing", "Only rising in"), ("decreasing", "Only falling in")]:
        held = [name for name in numbers if monotone.get(name) == direction]
        bound(
            st.multiselect,
            label,
            f"challengers {direction}",
            held,
            partial(set_monotone, "challengers", direction),
            options=numbers,
            format_func=portfolio.label,
        )
