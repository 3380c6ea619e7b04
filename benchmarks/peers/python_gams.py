"""The paper's frequency GAM in superglm or pyGAM, in an environment that holds them.

Arguments: the peer, a CSV file, and the number of timed runs. Neither has a thin-plate smooth, so space is a tensor.
"""

import json
import resource
import statistics
import sys
import time
from importlib.metadata import version

import numpy as np
import pandas as pd
from scipy.stats import poisson

FACTORS = ["coverage", "fuel", "ageph", "power", "bm", "long", "lat"]


def aic(policies: pd.DataFrame, expected: np.ndarray, edf: float) -> float:
    return float(2 * edf - 2 * poisson.logpmf(policies["nclaims"], expected).sum())


def with_superglm(policies: pd.DataFrame) -> tuple[np.ndarray, float]:
    from superglm import SuperGLM, cat, s, ti

    smooths = [s(name, k=10) for name in FACTORS[2:5]] + [s(name, k=6) for name in FACTORS[5:]]
    pairs = [ti("ageph", "power", n_knots=(3, 3)), ti("long", "lat", n_knots=(4, 4))]
    model = SuperGLM("poisson", discrete=True, terms=[cat("coverage"), cat("fuel"), *smooths, *pairs])
    offset = np.log(policies["exposure"].to_numpy())
    model.fit_reml(policies[FACTORS], policies["nclaims"].to_numpy(), offset=offset)
    return model.predict(policies[FACTORS], offset=offset), model.result.effective_df


def with_pygam(policies: pd.DataFrame) -> tuple[np.ndarray, float]:
    from pygam import PoissonGAM, f, s, te

    codes = {name: pd.factorize(policies[name])[0] for name in FACTORS[:2]}
    matrix, exposure = policies[FACTORS].assign(**codes).to_numpy(float), policies["exposure"].to_numpy()
    terms = f(0) + f(1) + s(2, n_splines=10) + s(3, n_splines=10) + s(4, n_splines=10)
    model = PoissonGAM(terms + te(2, 3, n_splines=5) + te(5, 6, n_splines=6))
    model.fit(matrix, policies["nclaims"].to_numpy(), exposure=exposure)
    return model.predict(matrix, exposure=exposure), model.statistics_["edof"]


def main(peer: str, path: str, runs: str) -> None:
    policies, seconds = pd.read_csv(path), []
    for _ in range(int(runs)):
        began = time.perf_counter()
        expected, edf = {"superglm": with_superglm, "pygam": with_pygam}[peer](policies)
        seconds.append(time.perf_counter() - began)
    found = {"seconds": statistics.median(seconds[1:] or seconds), "aic": aic(policies, expected, edf)}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(json.dumps(found | {"gb": peak, "version": version(peer)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
