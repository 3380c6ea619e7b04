"""What Henckaerts et al. (2018) print, and their bins rebuilt from the reference results."""

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.fitting import PlannedTerm
from pricing_core.models import Effect, LevelAxis, NumberAxis

FREQUENCY_CUTS = {"ageph": (26, 29, 33, 51, 56, 61, 73), "power": (36, 46, 75), "bm": (1, 2, 3, 7, 9, 11)}
SEVERITY_CUTS = {"ageph": (28, 42, 64, 71), "bm": (1, 2, 8, 10)}
FISHER_GVF = (0.615, 0.822, 0.892, 0.927, 0.951, 0.963)
FISHER_TAI = (0.356, 0.562, 0.654, 0.724, 0.769, 0.795)
"""Table 2, for two to seven zones."""

TABLE_A1 = {
    "(Intercept)": [-2.17531],
    "coverage": [-0.11964, -0.11399],
    "fuel": [0.17802],
    "ageph": [0.27717, 0.14379, 0.06492, -0.06093, -0.16279, -0.24733, -0.19082],
    "power": [-0.20689, -0.06471, 0.11630],
    "bm": [0.12522, 0.18461, 0.34292, 0.48463, 0.54521, 0.78219],
    "geography": [-0.32882, -0.20339, -0.15519, 0.19847],
    "ageph:power": [-0.07053, -0.02585, 0.05843, 0.03483],
}
TABLE_A2 = {
    "(Intercept)": [6.06322],
    "coverage": [-0.16280, 0.10968],
    "ageph": [-0.02757, -0.11173, 0.08156, 0.33702],
    "bm": [0.08857, 0.13165, 0.19560, 0.31009],
}
INFLOW = 29_867_987
EXACT_VAR = {0.95: 30.985e6, 0.99: 31.512e6, 0.995: 31.721e6, 0.999: 32.211e6}
"""Of the paper's GLM when separate claims are summed."""

_AGES, _POWERS = Bins(factor="ageph", cuts=(40, 57)), Bins(factor="power", cuts=(47, 49, 68, 72))
TREE = Cells(rows=_AGES, columns=_POWERS, level=[[0, 0, 1, 1, 2], [3] * 5, [4, 5, 5, 6, 6]])
"""The seven leaves of the interaction."""
_NEUTRAL_MERGED = TREE.changed(level=[[2, 2, 0, 0, 4], [0] * 5, [3, 0, 0, 1, 1]])


def _levels(factor, *names):
    return Levels(factor=factor, groups=[(name,) for name in names])


def plans(shared):
    """The levels of the paper's two GLMs."""
    zones = pd.read_csv(shared / "reference" / "paper_zones.csv", dtype={"postcode": str})
    zoning = Levels(factor="geography", groups=[tuple(codes) for _, codes in zones.groupby("zone")["postcode"]])
    coverage = _levels("coverage", "TPL", "PO", "FO")
    frequency, severity = (
        [Bins(factor=name, cuts=at) for name, at in cuts.items()] for cuts in (FREQUENCY_CUTS, SEVERITY_CUTS)
    )
    groupings = {
        "frequency": [coverage, _levels("fuel", "gasoline", "diesel"), *frequency, zoning, _NEUTRAL_MERGED],
        "severity": [coverage, *severity],
    }
    return {name: tuple(PlannedTerm(grouping=one) for one in found) for name, found in groupings.items()}


def with_papers_bins(study, shared):
    """The study of `paper.toml`, with the paper's levels in place of its own."""
    study = study.with_spec(study.spec)
    for name, plan in plans(shared).items():
        study.models.components[name].binning.plan = plan
    return study


def coefficient_gaps(study):
    """Ours less the published, for every coefficient of tables A1 and A2."""
    gaps = []
    for name, published in [("frequency", TABLE_A1), ("severity", TABLE_A2)]:
        ours = study.models.components[name].glm.coefficients().query("not base")
        assert ours["term"].unique().tolist() == list(published)
        gaps.append(ours["coefficient"].to_numpy() - np.concatenate(list(published.values())))
    return np.concatenate(gaps)


def _effect(kind, axes, values, policies):
    values, policies = (np.pad(np.asarray(table, float), (0, 1)) for table in (values, policies))
    return Effect(
        ":".join(axis.factor for axis in axes), kind, axes, values, 0 * values, policies, policies, 0 * values, 0
    )


def _axis(factor, values):
    return NumberAxis(factor, np.asarray(values, float), np.asarray(values, float), None)


def reference_smooth(shared, model, factor):
    curve = pd.read_csv(shared / "reference" / "mgcv_smooths.csv").query("model == @model and factor == @factor")
    return _effect("smooth", (_axis(factor, curve["value"]),), curve["effect"], curve["policies"])


def reference_interaction(shared):
    grid = pd.read_csv(shared / "reference" / "mgcv_interaction.csv").pivot(index="ageph", columns="power").fillna(0)
    axes = _axis("ageph", grid.index), _axis("power", grid["effect"].columns)
    return _effect("interaction", axes, grid["effect"], grid["policies"])


def reference_spatial(shared):
    sites = pd.read_csv(shared / "reference" / "mgcv_spatial.csv", dtype={"postcode": str})
    return _effect("spatial", (LevelAxis("geography", tuple(sites["postcode"])),), sites["effect"], np.ones(len(sites)))


def tree_error(effect):
    """The weighted mean squared error of the paper's tree on an interaction."""
    cells = pd.MultiIndex.from_product([axis.starts for axis in effect.axes], names=["ageph", "power"]).to_frame(
        index=False
    )
    leaf, values, weights = TREE.assign(cells), effect.values[:-1, :-1].ravel(), effect.policies[:-1, :-1].ravel()
    means = np.bincount(leaf, values * weights) / np.bincount(leaf, weights)
    return np.average((values - means[leaf]) ** 2, weights=weights)


def gaps_to_mgcv(study, shared):
    """The relative distance of each policy's expected claims from mgcv's."""
    reference = pd.read_parquet(shared / "reference" / "mgcv_fitted.parquet")["expected_claims"].to_numpy()
    return np.abs(study.predict("gam")["frequency"].to_numpy() * study.portfolio.exposure / reference - 1)
