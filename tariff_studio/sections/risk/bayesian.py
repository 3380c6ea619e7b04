"""The Bayesian tariff: credible intervals, checks and predictions."""

from collections.abc import Callable

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core import Study
from pricing_core.charts import (
    CREDIBLE_LEVELS_AT_EACH_END,
    MOST_CREDIBLE_LEVELS,
    credible_chart,
    predicted_total_chart,
    trace_chart,
)
from pricing_core.study import GROUP_EFFECTS, BayesianTariff, Replicates
from pricing_core.study.views import loss_unit
from tariff_studio.controls import choose, labelled, one_peril_of
from tariff_studio.display import amount, escaped, grid, note, say, show_chart, show_table
from tariff_studio.jobs import on_request

_VIEWS = {
    "intervals": "Credible intervals",
    "checks": "Predictive checks",
    "dic": "Zero inflation or not (DIC)",
    "mcmc": "Confirmation by MCMC",
}
_COUNTS = {False: "Poisson", True: "Zero-inflated Poisson"}


def show_bayesian_tariff(study: Study) -> None:
    controls = st.container(horizontal=True)
    with controls:
        study = one_peril_of(study)
    if obstacle := study.risk.bayesian_obstacle:
        st.info(escaped(obstacle))
        return
    with controls:
        view = choose("Show", _VIEWS, "bayes view")
        zero_inflated = choose("Claim counts", _COUNTS, "inflated")
        group = _choose_group(study)

    basis = study.spec.basis
    laplace = study.risk.bayesian(basis, "laplace", zero_inflated, group)
    if view == "intervals":
        _show_intervals(study, {"Laplace": laplace}, controls, height=330)
        _note_draws(laplace, group)
    elif view == "checks":
        _show_checks(study, laplace)
    elif view == "dic":
        _show_dic(study, group)
    else:
        _show_mcmc(study, laplace, lambda: study.risk.bayesian(basis, "mcmc", zero_inflated, group), controls)


def _choose_group(study: Study) -> str | None:
    portfolio = study.portfolio
    with_levels = [name for name in portfolio.rating_factors if portfolio.factors[name].kind != "number"]
    return choose("Group effects for", {"": "No factor"} | labelled(portfolio, with_levels), "group") or None


def _show_intervals(study: Study, by_method: dict[str, BayesianTariff], controls: DeltaGenerator, height: int) -> None:
    tables = {method: bayesian.relativities() for method, bayesian in by_method.items()}
    if tables["Laplace"].empty:
        st.info("The tariff has no relativities.")
        return
    with controls:
        of_term = _choose_term(study, tables["Laplace"])
    chart = credible_chart({method: table[of_term] for method, table in tables.items()})
    show_chart(chart, height)
    levels = len(chart.data)
    if levels > MOST_CREDIBLE_LEVELS:
        note(f"The {CREDIBLE_LEVELS_AT_EACH_END} lowest and highest of {levels:,} levels. The download has them all.")


def _choose_term(study: Study, relativities: pd.DataFrame) -> pd.Series:
    """Whether each line belongs to the term that is chosen."""
    keys = relativities["model"] + " " + relativities["term"]
    labels = {}
    for key, model, term in zip(keys, relativities["model"], relativities["term"], strict=True):
        labels[key] = "Group effects" if term == GROUP_EFFECTS else f"{study.portfolio.label(term)} ({model})"
    return keys == choose("Relativities of", labels, "posterior term")


def _note_draws(laplace: BayesianTariff, group: str | None) -> None:
    draws = laplace.frequency
    remark = (
        f"From {len(draws.values):,} draws of the Laplace approximation (seed 0 for frequency, 1 for severity). "
        f"The simulation error of an interval's end is {draws.interval_error:.1%} of its width."
    )
    if group:
        remark += " The spread between groups is held at its estimate, which may be none."
    note(remark)


def _show_checks(study: Study, bayesian: BayesianTariff) -> None:
    why = "Simulate the portfolio from the posterior, and compare that with what happened."
    replicates = on_request("Simulate the portfolio", lambda: study.risk.predictive_checks(bayesian), why)
    if replicates is None:
        return
    _say_total(study, replicates)
    if study.portfolio.losses is None:
        chart = predicted_total_chart(replicates, "Predicted total", "Number of claims")
    else:
        title = "Predicted total, without the excess of large claims"
        chart = predicted_total_chart(replicates, title, loss_unit(study))
    left, right = st.columns([2, 3])
    with left:
        show_chart(chart, height=280)
    with right:
        _show_statistics(replicates)


def _say_total(study: Study, replicates: Replicates) -> None:
    def written(total: float) -> str:
        return f"{total:,.0f} claims" if study.portfolio.losses is None else amount(study, total)

    widest = replicates.intervals().iloc[-1]
    total = "The total" if study.risk.horizon.is_whole_history else "The total of all years"
    say(
        f"{total} lies between {written(widest['lower'])} and {written(widest['upper'])} in 95% of "
        f"{len(replicates.totals)} runs (simulation error {written(widest['error'])}, seed {replicates.seed}). "
        f"{replicates.coverage:.1%} of policies lie within their own 95% interval."
    )


def _show_statistics(replicates: Replicates) -> None:
    def written(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:.4g}"

    as_text = replicates.checks[["observed", "lower", "upper"]].map(written)
    names = {"lower": "95% from", "upper": "95% to", "p_value": "Runs at or above"}
    show_table(replicates.checks.assign(**as_text), percent=["p_value"], names=names)
    note(
        "Near 0% or 100%, the model does not reproduce that feature of the data. The simulation error of these "
        f"shares is at most {100 * replicates.p_value_error:.1f} points."
    )
    with st.expander("Intervals of the total"):
        show_table(replicates.intervals(), percent=["level"], names={"error": "Simulation error"})


def _show_dic(study: Study, group: str | None) -> None:
    poisson = study.risk.bayesian(study.spec.basis, "laplace", zero_inflated=False, group=group)
    inflated = study.risk.bayesian(study.spec.basis, "laplace", zero_inflated=True, group=group)
    of_poisson = study.risk.dic(poisson)
    of_inflated = study.risk.dic(inflated)
    gain = of_poisson.value - of_inflated.value
    say(
        f"Zero inflation {'lowers' if gain > 0 else 'raises'} the DIC by {abs(gain):,.1f}, and puts the share of "
        f"policies that are able to claim at {inflated.share_able_to_claim:.0%}."
    )
    lines = [(_COUNTS[False], *of_poisson), (_COUNTS[True], *of_inflated)]
    table = pd.DataFrame(lines, columns=["counts", "DIC", "parameters", "error"])
    names = {"parameters": "Effective parameters", "error": "Simulation error of the DIC (seed 0)"}
    show_table(table.round(1), names=names)
    note(
        "DIC is misfit plus a charge for each parameter: lower is better, and under five points is a tie. Differences "
        "between policies that the tariff misses also favour zero inflation."
    )


def _show_mcmc(
    study: Study, laplace: BayesianTariff, sample: Callable[[], BayesianTariff], controls: DeltaGenerator
) -> None:
    why = "Sample the exact posterior, to confirm the normal approximation. A large portfolio takes minutes."
    mcmc = on_request("Run MCMC", sample, why)
    if mcmc is None:
        return
    convergence = mcmc.convergence()
    say(
        f"The highest R-hat is {convergence.highest_r_hat:.3f} (it should be under 1.01), the lowest effective sample "
        f"size {convergence.lowest_sample_size:,.0f}, and {convergence.divergences} steps diverged."
    )
    cells = grid(1 + len(mcmc.components))
    with next(cells):
        _show_intervals(study, {"Laplace": laplace, "MCMC": mcmc}, controls, height=280)
    for component, draws in mcmc.components.items():
        with next(cells):
            show_chart(trace_chart(component, draws.worst_trace()), height=280)
