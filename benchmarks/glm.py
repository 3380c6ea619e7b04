"""The paper's frequency GLM of 28 parameters, from 163,231 policy rows. Our time includes putting each policy in its
levels, and the standard errors. The peers get the levels ready made: glum as categorical columns, statsmodels as a
model matrix. Medians of warm runs.
"""

from collections.abc import Callable, Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd
from scipy.stats import poisson

from benchmarks.measuring import Line, in_own_process, median_seconds, shared_study
from pricing_core.arrays import Floats
from pricing_core.fitting import fit_binned
from tests.conftest import SHARED
from tests.paper import plans

_PARAMETERS = 28


def run(name: str) -> tuple[float, float]:
    sample, plan = shared_study("paper").models.frequency.sample, plans(SHARED)["frequency"]
    claims, exposure = sample.portfolio.claims, sample.portfolio.exposure
    if name == "ours":
        return median_seconds(lambda: fit_binned(sample, plan), 15), fit_binned(sample, plan).glm.quality.aic
    levels = pd.DataFrame({one.term: pd.Categorical(one.grouping.assign(sample.policies)) for one in plan})
    fit = {"glum": _glum, "statsmodels": _statsmodels}[name](levels, claims, np.log(exposure))
    seconds = median_seconds(fit, 9 if name == "glum" else 3)
    return seconds, 2 * _PARAMETERS - 2 * poisson.logpmf(claims, fit()()).sum()


def _glum(levels: pd.DataFrame, claims: Floats, offset: Floats) -> Callable[[], Callable[[], Floats]]:
    from glum import GeneralizedLinearRegressor

    def fit() -> Callable[[], Floats]:
        model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True).fit(
            levels, claims, offset=offset
        )
        return lambda: model.predict(levels, offset=offset)

    return fit


def _statsmodels(levels: pd.DataFrame, claims: Floats, offset: Floats) -> Callable[[], Callable[[], Floats]]:
    import statsmodels.api as sm

    matrix = sm.add_constant(pd.get_dummies(levels, drop_first=True).to_numpy(float))
    return lambda: sm.GLM(claims, matrix, sm.families.Poisson(), offset=offset).fit().predict


def measure() -> Iterator[Line]:
    found = {name: in_own_process(run, name) for name in ("ours", "glum", "statsmodels")}
    ours = found["ours"][0][0]
    for name, ((seconds, aic), gb) in found.items():
        note = f"AIC {aic:,.2f}, {gb:.2f} GB" + f", {seconds / ours:.1f} times ours" * (name != "ours")
        yield Line("Tariff Studio" if name == "ours" else f"{name} {version(name)}", 1000 * seconds, "ms", note=note)
    yield Line("Speed over glum", found["glum"][0][0] / ours, "×", at_least=5)
