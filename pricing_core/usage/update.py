"""The update exp(β₀)·Π(z + 1)^β on the baseline, its worth out of sample, and one driver's card."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.evaluation.lift import Lorenz, lorenz, quantile_lift
from pricing_core.models import Term
from pricing_core.models.design import Design
from pricing_core.models.solver import Solution, solve
from pricing_core.tariff import Update, UpdateTerm
from pricing_core.tariff.binned import Z_95
from pricing_core.tariff.tariff import Arrays
from pricing_core.usage.drivers import Drivers, features_in

_FOLDS = 5


@dataclass(frozen=True, eq=False)
class FittedUpdate:
    update: Update
    coefficients: pd.DataFrame
    """term, coefficient, lower, upper."""
    drivers: Drivers
    held_out: Floats
    """Each driver's updated prediction, from coefficients that were fitted without that driver."""

    def added_value(self) -> tuple[pd.DataFrame, dict[str, Lorenz], pd.DataFrame]:
        """Out of sample, with and without the update: deviance and Gini, Lorenz curves, and claims by quintile."""
        response = self.drivers.response
        observed, means = (
            response.y * response.weight,
            {"baseline": np.exp(self.drivers.offset), "updated": self.held_out},
        )
        curves = {name: lorenz(mean, observed, response.weight) for name, mean in means.items()}
        lines = [
            (name, response.working(np.log(mean)).deviance / len(mean), curves[name].gini)
            for name, mean in means.items()
        ]
        lifts = {name: quantile_lift(mean, observed, response.weight, 5)["actual"] for name, mean in means.items()}
        quintiles = pd.DataFrame({"quintile": range(1, 6)} | {name: lift / lift.sum() for name, lift in lifts.items()})
        return pd.DataFrame(lines, columns=["model", "deviance", "gini"]), curves, quintiles

    def curve(self, feature: str) -> pd.DataFrame:
        """The update along one feature, for a driver who is at the median in the others."""
        recorded = self.drivers.recorded
        values = np.linspace(*recorded[feature].quantile([0.001, 0.995]), 100)
        typical = pd.DataFrame(recorded.median().to_dict() | {feature: values})
        return pd.DataFrame({"value": values, "factor": self.factors(typical)})

    def card(self, driver: int) -> pd.DataFrame:
        """What was recorded, its rank among the drivers, and the price factor against the median driver's value.

        Features are moved from the median one after another, so the factors multiply to the driver's whole update.
        """
        recorded, features = self.drivers.recorded, self.update.features
        own, path = recorded.iloc[driver], [recorded.median()]
        for name in features:
            path.append(pd.Series({**path[-1], name: own[name]}))
        factors = self.factors(pd.DataFrame(path))
        ranks = [((recorded[name] < own[name]).mean() + (recorded[name] <= own[name]).mean()) / 2 for name in features]
        columns = {"recorded": [np.nan, *own[features]], "rank": [np.nan, *ranks]}
        return pd.DataFrame({"feature": ["", *features], **columns, "factor": factors / np.append(1, factors[:-1])})

    def factors(self, recorded: pd.DataFrame) -> Floats:
        return self.update.factor(Arrays(recorded))


def fit_update(drivers: Drivers, terms: tuple[str, ...], model: Literal["frequency", "severity"]) -> FittedUpdate:
    """A GLM with the baseline as offset. A pair brings both its features along. The update leaves the total as it is."""
    names = [features_in(term, drivers.recorded) for term in terms]
    names = list(dict.fromkeys([*((name,) for pair in names for name in pair), *names]))
    matrix = np.column_stack([drivers.column(":".join(pair)) for pair in names])
    centre, everyone = matrix.mean(axis=0), np.ones(len(matrix), bool)

    def fit(rows: np.ndarray) -> Solution:
        count = int(rows.sum())
        term = Term(
            "usage", "smooth", (), np.arange(count, dtype=np.int32), matrix[rows] - centre, np.zeros((0, len(names)))
        )
        return solve(Design([term], count), drivers.response.part(rows), offset=drivers.offset[rows], tolerance=1e-10)

    fold, held_out = np.random.default_rng(0).permutation(len(matrix)) % _FOLDS, np.zeros(len(matrix))
    for at in range(_FOLDS):
        found = fit(fold != at).coefficients
        held_out[fold == at] = np.exp(drivers.offset + found[0] + (matrix - centre) @ found[1:])[fold == at]
    solution, expected = fit(everyone), drivers.response.weight * np.exp(drivers.offset)
    slopes = solution.coefficients[1:]
    margin = Z_95 * np.sqrt(
        drivers.response.dispersion(solution.working, len(names) + 1) * solution.inverse.diagonal()[1:]
    )
    intercept = -float(np.log(np.average(np.exp(matrix @ slopes), weights=expected)))
    update = Update(
        model=model,
        intercept=intercept,
        terms=[UpdateTerm(features=pair, coefficient=slope) for pair, slope in zip(names, slopes, strict=True)],
    )
    table = pd.DataFrame(
        {
            "term": [":".join(pair) for pair in names],
            "coefficient": slopes,
            "lower": slopes - margin,
            "upper": slopes + margin,
        }
    )
    return FittedUpdate(update, table, drivers, held_out)
