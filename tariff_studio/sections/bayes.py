"""The Bayesian tariff: credible intervals, checks and predictions."""

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.charts import Series, plot, premiums
from pricing_core.charts.colours import CYCLE, model_colour
from pricing_core.charts.plotting import mark
from pricing_core.risk.predictive import BayesianTariff, Replicates, replicate
from pricing_core.study.cache import remember
from pricing_core.study.views import loss_unit
from tariff_studio.controls import choose, labelled
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_table
from tariff_studio.jobs import on_request


def bayesian_tariff(study: Study) -> None:
    portfolio, basis = study.portfolio, study.spec.premium.basis
    many = [name for name in portfolio.rating_factors if portfolio.factors[name].kind != "number"]
    with st.container(horizontal=True):
        view = choose(
            "Show",
            {"intervals": "Credible intervals", "checks": "Predictive checks", "mcmc": "Confirmation by MCMC"},
            "bayes view",
        )
        inflated = choose("Claim counts", {False: "Poisson", True: "Zero-inflated Poisson"}, "inflated")
        group = choose("Group effects for", {"": "No factor"} | labelled(portfolio, many), "group") or None
    found = study.risk.bayesian(basis, "laplace", inflated, group)
    if view == "intervals":
        _intervals({"Laplace": found})
        scores = {
            label: study.risk.bayesian(basis, "laplace", choice, group).frequency.dic()
            for choice, label in [(False, "Poisson"), (True, "zero-inflated")]
        }
        able = (
            f" {found.frequency.posterior.extra(found.frequency.values).mean():.0%} of policies are estimated able to claim."
            * inflated
        )
        note(
            "DIC of the counts, lower being better: "
            + "; ".join(f"{label} {dic:,.1f}, with {count:.1f} parameters" for label, (dic, count) in scores.items())
            + f".{able}"
        )
    elif view == "checks":
        if replicates := on_request(
            "Simulate the portfolio",
            lambda: remember(replicate, found),
            "Simulate the portfolio from the posterior, and compare that with what happened.",
        ):
            _checks(study, replicates)
    elif sampled := on_request(
        "Run MCMC",
        lambda: study.risk.bayesian(basis, "mcmc", inflated, group),
        "Sample the exact posterior, to confirm the normal approximation.",
    ):
        _convergence(sampled)
        _intervals({"Laplace": found, "MCMC": sampled})


def _intervals(methods: dict[str, BayesianTariff]) -> None:
    tables = {
        name: found.relativities().set_index(["model", "term", "level"]).add_prefix(f"{name} ")
        for name, found in methods.items()
    }
    table = pd.concat(tables.values(), axis=1).reset_index()
    if table.empty:
        st.info("The tariff has no relativities.")
        return
    model, term = choose(
        "Relativities of",
        {pair: f"{pair[1]} ({pair[0]})" for pair in zip(table["model"], table["term"], strict=True)},
        "posterior term",
        width=320,
    )
    colours = {"Laplace": model_colour("glm"), "MCMC": model_colour("gam")}
    series = [
        Series(f"{name} relativity", name, colours[name], "points", (f"{name} lower", f"{name} upper"))
        for name in methods
    ]
    chart = plot(
        "Posterior means with 95% credible intervals",
        table[(table["model"] == model) & (table["term"] == term)],
        "level",
        series,
        "",
        "Relativity",
        reference=1,
    )
    chart.figure.update_layout(scattermode="group")
    show_chart(chart, 260)


def _checks(study: Study, found: Replicates) -> None:
    value, error = found.quantile(0.95)
    say(
        f"The 95% quantile of the total is {amount(study, value)}, with a simulation error of {amount(study, error)} ({len(found.totals)} runs, seed "
        f"{found.seed}; large claims capped). {found.coverage:.1%} of policies lie within their own 95% interval."
    )
    left, right = st.columns(2)
    with left:
        show_chart(
            mark(
                premiums.histogram("Predicted total", found.totals, loss_unit(study), "Runs"),
                found.checks.set_index("statistic")["observed"]["Total"],
                "Observed",
            ),
            280,
        )
    with right:
        shown = found.checks.assign(
            **{
                name: found.checks[name].map(lambda v: f"{v:,.0f}" if v >= 100 else f"{v:.4g}")
                for name in ("observed", "lower", "upper")
            }
        )
        show_table(
            shown, percent=["p_value"], names={"lower": "95% from", "upper": "95% to", "p_value": "Runs at or above"}
        )
        note("Near 0% or 100%, the model does not reproduce that feature of the data.")


def _convergence(found: BayesianTariff) -> None:
    runs = {name: draws for name, draws in [("frequency", found.frequency), ("severity", found.severity)] if draws}
    checks = pd.concat([draws.convergence for draws in runs.values()])
    say(
        f"The highest R-hat is {checks['r_hat'].max():.3f} (it should be under 1.01), the lowest effective sample size {checks['ess'].min():,.0f}, and {checks['divergences'].max()} steps diverged."
    )
    charts = []
    for name, draws in runs.items():
        assert draws.convergence is not None
        traces = pd.DataFrame(draws.chains[:, :, draws.convergence["r_hat"].argmax()].T).rename(
            columns=lambda chain: f"Chain {chain + 1}"
        )
        series = [Series(chain, chain, colour) for chain, colour in zip(traces.columns, CYCLE, strict=False)]
        charts.append(
            plot(
                f"Trace of the {name} parameter with the highest R-hat",
                traces.assign(draw=np.arange(len(traces))),
                "draw",
                series,
                "Draw",
                "Value",
            )
        )
        charts[-1].figure.update_traces(line_width=0.7)
    show_charts(charts, height=240)
