"""statsmodels' two lines: it reproduces our rates, and it fits the same levels to the real claims."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.fitting import BinnedGlm, PortfolioSample
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.models import Gam
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial
from pricing_core.models.tweedie import Tweedie
from pricing_core.phrases import counted
from pricing_core.signoff.refit import Outcomes, Refit, RefitError, refit
from pricing_core.signoff.sheet import FALSE_ALARMS, Check, Line, Remedy

SAME_RATES = Check(
    "statsmodels",
    "Rates by statsmodels",
    Remedy("Merge levels that all but repeat each other. If the gap stays, do not use these rates.", "bins"),
)
RAW_CLAIMS = Check(
    "statsmodels_claims",
    "Claims by statsmodels",
    Remedy("Look at the factor's smooth: it may be shrunk too far, or be missing from one of the models.", "smooths"),
)
_SAME = 1e-4
_TOLERANCE = np.log(1.05)
_ENOUGH_CLAIMS = 30
"""With fewer, a Wald test of a level is not to be trusted."""


@dataclass(frozen=True)
class FittedTable:
    """One component's `sample` and `glm`, and the `gam` if the rates were fitted to that and not to the claims."""

    sample: PortfolioSample
    glm: BinnedGlm
    gam: Gam | None


def check_glms(tables: Mapping[str, FittedTable]) -> Line:
    """For rates that were fitted to the claims, statsmodels must find the same."""
    try:
        refits = {name: _on_the_claims(table) for name, table in tables.items()}
    except RefitError as cause:
        return SAME_RATES.not_checked(f"statsmodels cannot fit this table: {cause}.")
    levels = _side_by_side(tables, refits)
    change = max(refitted.largest_change for refitted in refits.values())
    sentence = f"Fitted to the claims, {_agreement(change, levels, tables)} {_about_errors(levels)}"
    return SAME_RATES.line(sentence.strip(), warns=change > _SAME, tables={"Relativities": levels})


def check_projection(tables: Mapping[str, FittedTable]) -> Line:
    """For rates that were fitted to the GAMs' expected losses, statsmodels must find the same from those."""
    frequency = next(iter(tables.values()))
    sample = frequency.sample
    policies = sample.portfolio.policies
    volume = sample.portfolio.volume
    smooth = np.prod([table.gam.mean(policies) for table in tables.values() if table.gam], axis=0) * volume
    ours = np.prod([table.glm.mean(policies) for table in tables.values()], axis=0) * volume
    to_claims = sample.response.claims.sum() / smooth.sum()
    outcomes = Outcomes("poisson", smooth * to_claims, ours * to_claims, np.ones(len(ours)), _holders(sample))
    try:
        refitted = _refit(frequency, outcomes, smooth, _given_terms(frequency), errors=False)
    except RefitError as cause:
        return SAME_RATES.not_checked(f"statsmodels cannot fit this table: {cause}.")

    lines = []
    for term, position, correction in refitted.levels.itertuples(index=False):
        relativity = np.prod([table.glm.relativities(term)[position] for table in tables.values()])
        label = frequency.glm.plan[term].grouping.labels[position]
        lines.append((sample.portfolio.label(term), label, relativity, relativity * np.exp(correction)))
    levels = pd.DataFrame(lines, columns=["table", "level", "ours", "statsmodels"])
    sentence = f"Fitted to the smooth models' expected values, {_agreement(refitted.largest_change, levels, tables)}"
    return SAME_RATES.line(sentence, warns=refitted.largest_change > _SAME, tables={"Relativities": levels})


def check_against_claims(tables: Mapping[str, FittedTable]) -> Line:
    """Shrunk rates differ from those of a plain GLM, but should lie within its errors."""
    try:
        refits = {name: _on_the_claims(table) for name, table in tables.items()}
    except RefitError as cause:
        return RAW_CLAIMS.not_checked(f"statsmodels cannot fit this table: {cause}.")
    levels = _side_by_side(tables, refits)
    gap = np.log(levels["statsmodels"] / levels["ours"]).abs()
    error = np.fmax(levels["error"], levels["clustered_error"])
    distance = (gap / error).where(levels["claims"] >= _ENOUGH_CLAIMS)
    tested = int(distance.count())
    if not tested:
        return RAW_CLAIMS.not_checked(f"No level but the base has {_ENOUGH_CLAIMS} claims and an error to test it by.")

    levels["warns"] = (distance > -special.ndtri(FALSE_ALARMS / tested / 2)) & (gap > _TOLERANCE)
    off = int(levels["warns"].sum())
    relativities = counted(tested, "relativity", "relativities")
    sentence = f"A plain GLM on the real claims contradicts {off or 'none'} of {relativities}."
    if off:
        worst = levels.loc[distance.where(levels["warns"]).idxmax()]
        sentence += (
            f" Clearest: the {worst['model']} of `{worst['level']}` of `{worst['table']}` is "
            f"{worst['statsmodels']:.2f} there, and {worst['ours']:.2f} here."
        )
    sentence = f"{sentence} {_about_errors(levels)}"
    return RAW_CLAIMS.line(sentence, warns=off > 0, tables={"Relativities, with 95% intervals": levels})


def _on_the_claims(table: FittedTable) -> Refit:
    sample = table.sample
    response = sample.response
    ours = table.glm.linear_predictor(sample.policies)
    if gam := table.gam:
        of_controls = gam.linear_predictor(sample.policies) + gam.log_mean_shift - np.log(gam.mean(sample.policies))
        ours = ours + of_controls

    holder = _holders(sample)
    if isinstance(response, Lognormal):
        outcomes = Outcomes("normal", response.y, ours, response.weight, holder)
    elif isinstance(response, Gamma):
        outcomes = Outcomes("gamma", response.y, np.exp(ours), response.weight, holder)
    elif isinstance(response, Tweedie):
        outcomes = Outcomes.of_tweedie(response, np.exp(ours), holder)
    elif isinstance(response, NegativeBinomial) and not gam:
        expected = np.exp(ours) * response.weight
        outcomes = Outcomes("negative_binomial", response.claims, expected, sample.size, holder, response.theta)
    else:
        outcomes = Outcomes("poisson", response.claims, np.exp(ours) * response.weight, np.ones(len(ours)), holder)
    return _refit(table, outcomes, response.claims, _given_terms(table), errors=True)


def _refit(table: FittedTable, outcomes: Outcomes, claims: Floats, given: set[str], *, errors: bool) -> Refit:
    """A level without claims keeps our rate: statsmodels would give it a relativity of nearly zero, in silence."""
    factors = table.glm.glm_factors(table.sample)
    free: dict[str, Ints] = {}
    for factor in factors:
        estimates = table.glm.glm.estimates[factor.name]
        is_free = (sum_by(factor.index, claims, factor.size) > 0) & ~estimates.aliased & (factor.name not in given)
        is_free[estimates.base] = False
        free[factor.name] = np.flatnonzero(is_free)
    return refit(outcomes, factors, free, errors=errors)


def _given_terms(table: FittedTable) -> set[str]:
    """The terms that a plain GLM cannot fit: held, under a ridge, or under a direction that may tie levels."""
    plan = table.glm.plan
    directed = {term for term, planned in plan.items() if planned.monotone and table.gam}
    return {
        term
        for term, planned in plan.items()
        if planned.held or planned.ridge or directed.intersection(planned.grouping.factors)
    }


def _holders(sample: PortfolioSample) -> Ints:
    return np.arange(len(sample.size)) if sample.holder is None else sample.holder


def _side_by_side(tables: Mapping[str, FittedTable], refits: Mapping[str, Refit]) -> pd.DataFrame:
    lines = []
    for name, table in tables.items():
        labels = {term: planned.grouping.labels for term, planned in table.glm.plan.items()}
        for term, position, correction, error, clustered_error in refits[name].levels.itertuples(index=False):
            ours = table.glm.relativities(term)[position]
            claims = table.glm.glm.estimates[term].claims[position]
            names = (name, table.sample.portfolio.label(term), labels[term][position])
            lines.append((*names, claims, ours, ours * np.exp(correction), error, clustered_error))
    numbers = ["claims", "ours", "statsmodels", "error", "clustered_error"]
    levels = pd.DataFrame(lines, columns=["model", "table", "level", *numbers]).astype(dict.fromkeys(numbers, float))
    margin = np.exp(Z_95 * levels["clustered_error"].fillna(levels["error"]).clip(upper=100))
    return levels.assign(lower=levels["statsmodels"] / margin, upper=levels["statsmodels"] * margin)


def _agreement(change: float, levels: pd.DataFrame, tables: Mapping[str, FittedTable]) -> str:
    fitted = f"the base and {counted(len(levels), 'relativity', 'relativities')} from statsmodels"
    verdict = f"move a rate by up to {change:.2%}" if change > _SAME else f"give every rate to within {_SAME:.2%}"
    given = set().union(*map(_given_terms, tables.values()))
    caveat = f" Taken as given, since held, shrunk or monotone: {counted(len(given), 'table')}." if given else ""
    return f"{fitted} {verdict}.{caveat}"


def _about_errors(levels: pd.DataFrame) -> str:
    if levels.empty:
        return ""
    inflation = (levels["clustered_error"] / levels["error"]).dropna()
    if inflation.empty:
        return "There are too few rows to cluster the errors by policyholder."
    return f"Errors clustered by policyholder are typically {inflation.median():.2f} times the plain ones."
