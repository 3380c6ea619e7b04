"""The update exp(β₀)·Π(z + 1)^β on the baseline, its worth out of sample, and one driver's card."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.evaluation.lift import Lorenz, lorenz, quantile_lift
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.lazy import lazy
from pricing_core.tariff import Update, UpdateTerm
from pricing_core.tariff.tariff import Arrays
from pricing_core.usage.drivers import Drivers, fit_columns, spread

_FOLDS = 5


@dataclass(frozen=True, eq=False)
class FittedUpdate:
    update: Update
    coefficients: pd.DataFrame
    """term, coefficient, lower, upper."""
    drivers: Drivers
    held_out: Floats
    """Each driver's updated prediction, from coefficients that were fitted without that driver."""

    @lazy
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
        table = spread(self.drivers.recorded[feature].to_numpy(), self.drivers.exposure)
        typical = pd.DataFrame(self.drivers.recorded.median().to_dict() | {feature: table["value"]})
        return table.assign(factor=self.factors(typical))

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


def fit_update(
    drivers: Drivers, terms: tuple[tuple[str, ...], ...], model: Literal["frequency", "severity"]
) -> FittedUpdate:
    """A GLM with the baseline as offset. A pair brings both its features along. The total stays as it is."""
    names = list(dict.fromkeys([*((name,) for pair in terms for name in pair), *terms]))
    matrix, response, offset = np.column_stack(list(map(drivers.column, names))), drivers.response, drivers.offset
    fold, held_out = np.random.default_rng(0).permutation(len(matrix)) % _FOLDS, np.zeros(len(matrix))
    for inside in (fold != at for at in range(_FOLDS)):
        found, _ = fit_columns(matrix[inside], response.part(inside), offset[inside])
        held_out[~inside] = np.exp(offset[~inside] + found[0] + matrix[~inside] @ found[1:])
    found, errors = fit_columns(matrix, response, offset)
    slopes, margin = found[1:], Z_95 * errors
    update = Update(
        model=model,
        intercept=-float(np.log(np.average(np.exp(matrix @ slopes), weights=response.weight * np.exp(offset)))),
        terms=[UpdateTerm(features=pair, coefficient=slope) for pair, slope in zip(names, slopes, strict=True)],
    )
    columns = {"term": list(map(":".join, names)), "coefficient": slopes}
    table = pd.DataFrame(columns | {"lower": slopes - margin, "upper": slopes + margin})
    return FittedUpdate(update, table, drivers, held_out)
