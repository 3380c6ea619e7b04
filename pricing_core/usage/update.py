"""The update exp(β₀)·Π(z + 1)^β on the baseline, its worth out of sample, and one driver's card."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.evaluation.lift import Lorenz, lorenz, quantile_lift
from pricing_core.fitting import ComponentName
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.lazy import lazy
from pricing_core.notebook import result_html
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import Portfolio
from pricing_core.tariff import Update, UpdateTerm
from pricing_core.tariff.tariff import Arrays
from pricing_core.usage.drivers import Drivers, exposure_by_value
from pricing_core.usage.regression import fit_columns

UsageTerm = tuple[str, ...]
"""One feature, or the two of a pair."""

_FOLDS = 5
_QUINTILES = 5


class AddedValue(NamedTuple):
    """The `baseline` beside the `updated` prediction, both out of sample.

    Attributes:
        scores: The mean `deviance` and the `gini` of each `model`.
        curves: The Lorenz curve of each.
        quintiles: For each `quintile` of predicted risk, its share of the claims under each.
    """

    scores: pd.DataFrame
    curves: dict[str, Lorenz]
    quintiles: pd.DataFrame


@dataclass(frozen=True, eq=False)
class FittedUpdate:
    """A usage-based factor on frequency or severity, with the evidence for it.

    Attributes:
        update: As a tariff carries it.
        coefficients: Each `term`'s `coefficient`, with its 95% interval from `lower` to `upper`.
        drivers: The policies that it was fitted to.
        held_out: Each driver's updated prediction, from coefficients that were fitted without that driver.
    """

    update: Update
    coefficients: pd.DataFrame
    drivers: Drivers
    held_out: Floats

    @property
    def constant(self) -> float:
        """exp(β₀), which keeps the drivers' total as it is."""
        return float(np.exp(self.update.intercept))

    @property
    def share_discounted(self) -> float:
        """The share of the drivers whose price falls."""
        return float((self.factors(self.drivers.recorded) < 1).mean())

    @lazy
    def added_value(self) -> AddedValue:
        """What the update adds to the baseline, out of sample."""
        response = self.drivers.response
        observed = response.y * response.weight
        predictions = {"baseline": np.exp(self.drivers.offset), "updated": self.held_out}

        scores = []
        curves = {}
        quintiles = pd.DataFrame({"quintile": range(1, _QUINTILES + 1)})
        for name, predicted in predictions.items():
            curves[name] = lorenz(predicted, observed, response.weight)
            deviance = response.working(np.log(predicted)).deviance
            scores.append({"model": name, "deviance": deviance / len(predicted), "gini": curves[name].gini})
            actual = quantile_lift(predicted, observed, response.weight, _QUINTILES)["actual"]
            quintiles[name] = actual / actual.sum()
        return AddedValue(pd.DataFrame(scores), curves, quintiles)

    def factors(self, recorded: pd.DataFrame) -> Floats:
        """The price factor of each row of a table with the update's features. It is 1 where one is missing."""
        return self.update.factor(Arrays(recorded))

    def curve(self, feature: str) -> pd.DataFrame:
        """The update along one feature, for a driver who is at the median in the others.

        Returns:
            The `factor` at each `value`, and the `exposure` around it.
        """
        recorded = self.drivers.recorded
        table = exposure_by_value(recorded[feature].to_numpy(), self.drivers.exposure)
        typical = recorded.median().to_dict()
        along_feature = pd.DataFrame(typical | {feature: table["value"]})
        return table.assign(factor=self.factors(along_feature))

    def card(self, driver: int) -> pd.DataFrame:
        """What each behaviour does to one driver's price.

        Features are moved from the median one after another, so the factors multiply to the driver's whole update.

        Args:
            driver: A position among `drivers`, from 0.

        Returns:
            A first line with the median driver's `factor`. Then for each `feature`: what was `recorded`, its `rank`
            among the drivers as a share, and the `factor` by which it moves the price.
        """
        recorded = self.drivers.recorded
        profile = recorded.median().to_dict()
        factor_so_far = self._factor_of(profile)
        lines = [{"feature": "", "recorded": np.nan, "rank": np.nan, "factor": factor_so_far}]
        for name in self.update.features:
            value = recorded[name].iloc[driver]
            profile[name] = value
            factor = self._factor_of(profile)
            mid_rank = ((recorded[name] < value).mean() + (recorded[name] <= value).mean()) / 2
            lines.append({"feature": name, "recorded": value, "rank": mid_rank, "factor": factor / factor_so_far})
            factor_so_far = factor
        return pd.DataFrame(lines)

    def price_change(self, driver: int) -> float:
        """The share by which one driver, as for `card`, pays more than the baseline."""
        return self._factor_of(self.drivers.recorded.iloc[driver].to_dict()) - 1

    def _factor_of(self, profile: dict[str, float]) -> float:
        return float(self.factors(pd.DataFrame([profile]))[0])

    def _repr_html_(self) -> str:
        facts = {"Drivers": f"{len(self.drivers.rows):,}", "Get a discount": f"{self.share_discounted:.0%}"}
        return result_html(f"Usage update of {self.update.model}", facts, {"Coefficients": self.coefficients})


def read_term(term: str, features: tuple[str, ...], portfolio: Portfolio) -> UsageTerm:
    """The features that `a` or `a:b` names, in the order of `features`."""
    pairs = {f"{first}:{second}": (first, second) for first in features for second in features}
    names = pairs.get(term) or portfolio.factors_of(term)
    if absent := [name for name in names if name not in features]:
        raise InputError(f"{listed(absent)} is selected, but is not among the `features` of `[usage]`. Add it there.")
    return tuple(sorted(names, key=features.index))


def floor_warnings(floors: Mapping[str, float], portfolio: Portfolio) -> list[str]:
    """A sentence for each feature that some of the portfolio's own rows have below its floor."""
    warnings = []
    for name, floor in floors.items():
        below = portfolio.policies[name].to_numpy() < floor
        if below.any():
            warnings.append(
                f"`{name}` is below {floor:,.6g} in {counted(below.sum(), 'row')} "
                f"(first: row {portfolio.rows[below][0]:,}), far under all others, and is fitted and priced at that "
                "value. If a box recorded nothing, empty the cell: the policy then keeps the baseline price."
            )
    return warnings


def fit_update(drivers: Drivers, selected: tuple[UsageTerm, ...], model: ComponentName) -> FittedUpdate:
    """A GLM with the baseline as offset. A pair brings both its features along. The total stays as it is."""
    main_effects = [(feature,) for term in selected for feature in term]
    terms = list(dict.fromkeys([*main_effects, *selected]))
    columns = np.column_stack([drivers.column(term) for term in terms])
    fit = fit_columns(columns, drivers.response, drivers.offset)

    baseline_totals = drivers.response.weight * np.exp(drivers.offset)
    mean_factor = np.average(np.exp(columns @ fit.slopes), weights=baseline_totals)
    update = Update(
        model=model,
        intercept=-float(np.log(mean_factor)),
        terms=[UpdateTerm(features=term, coefficient=slope) for term, slope in zip(terms, fit.slopes, strict=True)],
        floors={name: floor for name, floor in drivers.floors.items() if (name,) in main_effects},
    )
    coefficients = pd.DataFrame(
        {
            "term": [":".join(term) for term in terms],
            "coefficient": fit.slopes,
            "lower": fit.slopes - Z_95 * fit.errors,
            "upper": fit.slopes + Z_95 * fit.errors,
        }
    )
    return FittedUpdate(update, coefficients, drivers, _out_of_fold(columns, drivers))


def _out_of_fold(columns: Floats, drivers: Drivers) -> Floats:
    folds = np.random.default_rng(0).permutation(len(columns)) % _FOLDS
    predicted = np.zeros(len(columns))
    for fold in range(_FOLDS):
        held_out = folds == fold
        training = ~held_out
        fit = fit_columns(columns[training], drivers.response.part(training), drivers.offset[training])
        predicted[held_out] = np.exp(drivers.offset[held_out] + fit.intercept + columns[held_out] @ fit.slopes)
    return predicted
