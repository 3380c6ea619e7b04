"""The figures of Henckaerts et al. (2018) beside ours, on `paper.toml`. The note gives the published value. "Its bins"
are the paper's own cuts and zones, and "mgcv's smooth" is the reference fit of the paper's model.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Line, shared_study
from pricing_core.binning import binning_path, zonings
from pricing_core.binning.zones import goodness_of_variance_fit, tabular_accuracy_index
from tests import paper
from tests.conftest import SHARED

_PUBLISHED_VAR = {0.95: 31.067e6, 0.99: 31.644e6, 0.995: 31.879e6, 0.999: 32.449e6}


def near(what: str, value: float, target: float, tolerance: float, note: str = "") -> Line:
    return Line(what, value, "", target + tolerance, target - tolerance, note or f"{target:,}")


def measure() -> Iterator[Line]:
    study = shared_study("paper")
    frequency, rebuilt = study.models.frequency, paper.with_papers_bins(study, SHARED)
    yield near("Frequency GAM, AIC", frequency.gam.quality.aic, 124_630, 15)
    yield near("Severity GAM, AIC", study.models.severity.gam.quality.aic, 65_593, 10)
    median, tail = 100 * np.quantile(paper.gaps_to_mgcv(study, SHARED), [0.5, 0.99])
    yield Line("Expected claims against mgcv's, median gap", median, "%", at_most=1)
    yield Line("The same, 99th percentile", tail, "%", at_most=5)

    found = zonings(paper.reference_spatial(SHARED), "fisher")
    yield near(
        "GVF of five zones on mgcv's smooth", goodness_of_variance_fit(found.values, found.zones(5)), 0.927, 0.002
    )
    yield near("TAI of the same", tabular_accuracy_index(found.values, found.zones(5)), 0.724, 0.002)
    for factor, published in paper.FREQUENCY_CUTS.items():
        ladder = binning_path(paper.reference_smooth(SHARED, "frequency", factor))
        cuts = {
            "on mgcv's smooth": ladder.solution(ladder.count_at(550)).cuts,
            "on ours": frequency.glm.plan[factor].grouping.cuts,
        }
        note = "; ".join(
            f"{name} {' '.join(f'{cut:g}' for cut in at)}" for name, at in ({"cuts": published} | cuts).items()
        )
        yield Line(f"Bins of `{factor}` at α = 550", len(cuts["on ours"]) + 1, "", note=note)

    gap = np.abs(paper.coefficient_gaps(rebuilt)).max()
    yield Line("Its bins: largest gap to the 39 coefficients of tables A1 and A2", gap, "", at_most=5e-6)
    yield near("Its bins: frequency GLM, AIC", rebuilt.models.frequency.glm.aic, 124_646, 0.5)
    yield near("Its bins: premium inflow", rebuilt.models.total(rebuilt.tariff), paper.INFLOW, 5)
    for level, exact in paper.EXACT_VAR.items():
        var, note = rebuilt.risk.distribution("glm").value_at_risk(level), f"{_PUBLISHED_VAR[level]:,.0f}, simulated"
        yield near(f"Its bins: VaR at {100 * level:g}%", var, exact, round(5e-4 * exact), note)
    searched = study.with_settings("frequency", alpha=None, zones=None).models.frequency
    note = f"124,646; ours has α = {searched.alpha:g} and {searched.zones} zones"
    yield Line("Frequency GLM with α and zones searched, AIC", searched.glm.aic, "", 124_646, note=note)
