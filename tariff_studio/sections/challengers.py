"""The tariff against trees, forests and boosting, out of fold."""

from functools import partial

import streamlit as st

from pricing_core import Study
from pricing_core.charts import Series, plot
from pricing_core.charts.colours import model_colour
from pricing_core.charts.learners import tree_chart
from pricing_core.evaluation.accuracy import Validation, estimation_loss
from pricing_core.evaluation.lift import minimax
from pricing_core.study.sources import simulation_of
from pricing_core.study.technical import MODELS, PREMIUM_ONLY, model_label
from pricing_core.study.validating import bart_coverage
from pricing_core.study.views import lift_charts
from tariff_studio.controls import bound, choice_setting, choose, choose_many, set_monotone, setting
from tariff_studio.display import note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request

_SCHEMES = {"stratified": "Stratified", "grouped": "By policyholder", "time": "By time"}


def run(study: Study) -> Validation | None:
    """The choice of models and settings, and their validation once it has been run."""
    whole = [name for name in MODELS if name != "direct" or study.models.severity]
    halves = [name for name in whole if name not in PREMIUM_ONLY] if study.models.severity else []
    names = [*whole, *(f"{first}+{second}" for first in halves for second in halves if first != second)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choose_many(
            "Models (A × B is A's frequency with B's severity)",
            {name: model_label(name) for name in names},
            "challengers",
            ["glm", "gam", "tree", "gbm"],
        )
        with st.popover("Settings"):
            _settings(study)
    chosen = list(dict.fromkeys(["glm", *chosen]))
    why = "How much does the rate table leave to a competitor with machine learning? Each model is judged only on policies that it never saw. The run goes on if you change page."
    return on_request("Run the challengers", lambda: study.validate(*chosen), why)


def headline(validation: Validation) -> None:
    board, gini = validation.leaderboard().set_index("model"), validation.gini()
    best = board["frequency_deviance"].idxmin()
    behind = board["frequency_deviance"]["glm"] / board["frequency_deviance"][best] - 1
    figures = {"Best at frequency": model_label(best), "GLM deviance above it": f"{behind:.2%}"}
    if len(gini):
        rival = gini[gini["benchmark"] == "glm"].nlargest(1, "gini").iloc[0]
        figures |= {
            "Hardest to undercut": model_label(minimax(gini)),
            "Best Gini against the GLM": f"{rival['gini']:.1f}% ± {rival['error']:.1f}",
        }
    show_figures(figures)
    say(
        "No challenger predicts claim counts better than the rate table."
        if best == "glm"
        else f"Out of fold, {model_label(best)} predicts claim counts best, and the rate table is {behind:.2%} behind."
    )


def leaderboard(validation: Validation, study: Study) -> None:
    board, folds = validation.leaderboard().dropna(axis=1, how="all"), validation.by_fold()
    if simulation := simulation_of(study.spec.data.origin):
        portfolio = study.portfolio
        truth = simulation.frequency[portfolio.rows - 1]
        board["estimation_loss"] = [
            estimation_loss(truth, validation.predictions[name].frequency, portfolio.exposure)
            for name in board["model"]
        ]
    show_table(
        board.assign(model=board["model"].map(model_label)),
        percent=["balance"],
        names={"rmse": "RMSE", "mae": "MAE", "estimation_loss": "Loss against the true rate"},
        decimals=5,
    )
    charts = []
    for model in study.models.parts:
        table = folds.pivot(index="fold", columns="model", values=f"{model}_deviance").dropna(axis=1)
        if "glm" in table:
            table = table.div(table["glm"], axis=0) - 1
            series = [Series(name, model_label(name), model_colour(name), "marked") for name in table]
            charts.append(
                plot(
                    f"{model.capitalize()} deviance against the GLM (out of fold)",
                    table.reset_index(),
                    "fold",
                    series,
                    "Fold",
                    "Lower is better",
                    y_format="+.1%",
                )
            )
    show_charts(charts, height=260)
    if (
        "bart" in validation.predictions
        and (
            coverage := on_request(
                "Measure BART's intervals", lambda: bart_coverage(study.models), "BART also predicts intervals."
            )
        )
        is not None
    ):
        show_table(
            coverage,
            percent=["coverage", "level"],
            names={"level": "Meant to cover", "coverage": "Covers, out of fold"},
        )


def gini(validation: Validation, _: Study) -> None:
    table = validation.gini()
    if table.empty:
        st.info("Choose a second model to compare with.")
        return
    cells = table.assign(
        cell=[f"{value:.2f} ± {error:.2f}" for value, error in zip(table["gini"], table["error"], strict=True)]
    )
    matrix = cells.pivot(index="benchmark", columns="competitor", values="cell").rename(
        index=model_label, columns=model_label
    )
    show_table(matrix.reset_index())
    note(
        f"Gini in percent, out of fold, ± one standard error. A high figure means that the column's model could pick off the row's best customers. The minimax choice is {model_label(minimax(table))}."
    )


def lift(validation: Validation, study: Study) -> None:
    if not (rivals := {name: model_label(name) for name in validation.predictions if name != "glm"}):
        st.info("Choose a second model to compare with.")
        return
    rival = choose("The GLM against", rivals, "rival", "gbm", width=320)
    prices = {name: validation.predictions[name].premium for name in ("glm", rival)}
    show_charts(lift_charts(study, prices, {"glm": "GLM", rival: rivals[rival]}, "out of fold")[2:], 3, 300)


def tree(_: Validation, study: Study) -> None:
    model = choose("Tree of", {name: name.capitalize() for name in study.models.parts}, "tree of", width=320)
    show_chart(
        tree_chart(study.models.challengers(model).tree.nodes(), model.capitalize(), 3 if model == "frequency" else 0),
        420,
    )


def _settings(study: Study) -> None:
    choice_setting(
        "Tuning", "challengers", "tuning", {"quick": "Early stopping", "grid": "Nested cross-validation (slow)"}
    )
    choice_setting("Folds", "validation", "scheme", _SCHEMES)
    setting(st.number_input, "Number of folds", "validation", "folds", min_value=2, max_value=20)
    portfolio, monotone = study.portfolio, study.spec.challengers.monotone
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
