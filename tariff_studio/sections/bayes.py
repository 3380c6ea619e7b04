"""The Bayesian tariff: credible intervals, checks and predictions."""

from dataclasses import replace
from functools import partial
from typing import cast

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.cache import remember
from pricing_core.charts import premiums
from pricing_core.charts.plotting import mark
from pricing_core.charts.risk import credible_chart, trace_chart
from pricing_core.risk.predictive import GROUP_EFFECTS, BayesianTariff, Replicates, replicate
from pricing_core.study.views import loss_unit
from tariff_studio.controls import choose, labelled
from tariff_studio.display import amount, grid, note, say, show_chart, show_table
from tariff_studio.jobs import on_request

_VIEWS = {
    "intervals": "Credible intervals",
    "checks": "Predictive checks",
    "dic": "Zero inflation or not (DIC)",
    "mcmc": "Confirmation by MCMC",
}
_COUNTS = {False: "Poisson", True: "Zero-inflated Poisson"}
_GROUPS_AT_EACH_END = 12
_END_ERROR = 0.68
"""The standard error of a normal's 2.5% quantile, over the 95% interval's width, times the root of the draws."""


def bayesian_tariff(study: Study) -> None:
    portfolio, basis, row = study.portfolio, study.spec.basis, st.container(horizontal=True)
    levelled = [name for name in portfolio.rating_factors if portfolio.factors[name].kind != "number"]
    with row:
        view, inflated = choose("Show", _VIEWS, "bayes view"), choose("Claim counts", _COUNTS, "inflated")
        group = choose("Group effects for", {"": "No factor"} | labelled(portfolio, levelled), "group") or None
    found = study.risk.bayesian(basis, "laplace", inflated, group)
    if view == "intervals":
        _intervals(study, {"Laplace": found}, row, 330)
        count = len(found.frequency.values)
        note(
            f"From {count:,} draws of the Laplace approximation (seed 0 for frequency, 1 for severity). The simulation "
            f"error of an interval's end is {_END_ERROR / count**0.5:.1%} of its width."
            + " The spread between groups is held at its estimate, which may be none."
            * bool(group)
        )
    elif view == "checks":
        why = "Simulate the portfolio from the posterior, and compare that with what happened."
        if replicates := on_request("Simulate the portfolio", lambda: remember(replicate, found), why):
            _checks(study, replicates)
    elif view == "dic":
        _dic({label: study.risk.bayesian(basis, "laplace", choice, group) for choice, label in _COUNTS.items()})
    else:
        why = "Sample the exact posterior, to confirm the normal approximation. A large portfolio takes minutes."
        if sampled := on_request("Run MCMC", lambda: study.risk.bayesian(basis, "mcmc", inflated, group), why):
            _convergence(sampled)
            cells = grid(1 + len(sampled.parts))
            with next(cells):
                _intervals(study, {"Laplace": found, "MCMC": sampled}, row, 280)
            for (model, draws), cell in zip(sampled.parts.items(), cells, strict=False):
                with cell:
                    show_chart(trace_chart(model, draws), 280)


def _intervals(
    study: Study, methods: dict[str, BayesianTariff], controls: st.delta_generator.DeltaGenerator, height: int
) -> None:
    keys, tables = ["model", "term", "level"], {name: found.relativities() for name, found in methods.items()}
    values = [table.drop(columns=keys).add_prefix(f"{name} ") for name, table in tables.items()]
    table = pd.concat([tables["Laplace"][keys], *values], axis=1)
    if table.empty:
        st.info("The tariff has no relativities.")
        return
    terms = {
        f"{model} {term}": "Group effects" if term == GROUP_EFFECTS else f"{study.portfolio.label(term)} ({model})"
        for model, term in zip(table["model"], table["term"], strict=True)
    }
    with controls:
        table = table[table["model"] + " " + table["term"] == choose("Relativities of", terms, "posterior term")]
    shown, ends = table, _GROUPS_AT_EACH_END
    if len(table) > 3 * ends:
        shown = table.sort_values("Laplace relativity").iloc[[*range(ends), *range(-ends, 0)]]
    show_chart(replace(credible_chart(shown, list(methods)), data=table), height)
    if len(shown) < len(table):
        note(f"The {ends} lowest and highest of {len(table):,} levels. The download has them all.")


def _dic(models: dict[str, BayesianTariff]) -> None:
    lines = [(label, *remember(BayesianTariff.dic, found)) for label, found in models.items()]
    table, inflated = (
        pd.DataFrame(lines, columns=["counts", "DIC", "parameters", "error"]),
        models[_COUNTS[True]].frequency,
    )
    gain = table["DIC"][0] - table["DIC"][1]
    say(
        f"Zero inflation {'lowers' if gain > 0 else 'raises'} the DIC by {abs(gain):,.1f}, and puts the share of "
        f"policies that are able to claim at {inflated.posterior.extra(inflated.values).mean():.0%}."
    )
    names = {"parameters": "Effective parameters", "error": "Simulation error of the DIC (seed 0)"}
    show_table(table.round(1), names=names)
    note(
        "DIC is misfit plus a charge for each parameter: lower is better, and under five points is a tie. Differences "
        "between policies that the tariff misses also favour zero inflation."
    )


def _checks(study: Study, found: Replicates) -> None:
    (low, _), (high, _), error = found.quantile(0.025), found.quantile(0.975), found.intervals()["error"].iloc[-1]
    written = "{:,.0f} claims".format if study.portfolio.losses is None else partial(amount, study)
    say(
        f"The total lies between {written(low)} and {written(high)} in 95% of {len(found.totals)} runs "
        f"(simulation error {written(error)}, seed {found.seed}). "
        f"{found.coverage:.1%} of policies lie within their own 95% interval."
    )
    left, right = st.columns([2, 3])
    with left:
        title = "Predicted total" + ", without the excess of large claims" * (study.portfolio.losses is not None)
        unit = "Number of claims" if study.portfolio.losses is None else loss_unit(study)
        observed = found.checks.set_index("statistic")["observed"]["Total"]
        show_chart(mark(premiums.histogram(title, found.totals, unit, "Runs"), observed, "Observed"), 280)
    with right:
        numbers = found.checks[["observed", "lower", "upper"]].map(lambda v: f"{v:,.0f}" if v >= 100 else f"{v:.4g}")
        names = {"lower": "95% from", "upper": "95% to", "p_value": "Runs at or above"}
        show_table(found.checks.assign(**numbers), percent=["p_value"], names=names)
        note(
            "Near 0% or 100%, the model does not reproduce that feature of the data. The simulation error of these "
            f"shares is at most {50 / len(found.totals) ** 0.5:.1f} points."
        )
        with st.expander("Intervals of the total"):
            show_table(found.intervals(), percent=["level"], names={"error": "Simulation error"})


def _convergence(found: BayesianTariff) -> None:
    runs = [cast(pd.DataFrame, draws.convergence) for draws in found.parts.values()]
    checks = pd.concat(runs)
    say(
        f"The highest R-hat is {checks['r_hat'].max():.3f} (it should be under 1.01), the lowest effective sample size "
        f"{checks['ess'].min():,.0f}, and {sum(run['divergences'][0] for run in runs)} steps diverged."
    )
