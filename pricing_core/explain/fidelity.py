"""How closely a simpler model imitates boosting."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.challengers.boosting import Boosting
from pricing_core.evaluation.deviance import r_squared
from pricing_core.fitting import PortfolioSample
from pricing_core.models.protocol import Regression


def fidelity(sample: PortfolioSample, model: Boosting, surrogate: Regression) -> pd.DataFrame:
    """Thesis tables 4.4 to 4.6, in sample: first the rate table, then a linear model and a tree of depth four."""
    from sklearn.linear_model import LinearRegression
    from sklearn.tree import DecisionTreeRegressor

    target = model.mean(sample.policies)
    matrix = model.features.matrix(sample.policies).astype(np.float64)
    linear_model = LinearRegression().fit(matrix, target)
    tree = DecisionTreeRegressor(max_depth=4, random_state=0).fit(matrix, target)
    imitations = {
        "Rate table": surrogate.mean(sample.policies),
        "Linear model": linear_model.predict(matrix),
        "Tree of depth 4": tree.predict(matrix),
    }

    def deviance(mean: Floats) -> float:
        """A linear model can go below zero, and counts there with boosting's lowest."""
        positive_mean = np.where(mean > 0, mean, target.min())
        return sample.response.working(np.log(positive_mean)).deviance

    response_varies = np.ptp(sample.response.y) > 0
    boosting_deviance = deviance(target) if response_varies else np.nan
    return pd.DataFrame(
        {
            "surrogate": name,
            "extra_deviance": deviance(imitation) / boosting_deviance - 1,
            "correlation": _correlation(imitation, target),
            "r_squared": r_squared(imitation, target),
        }
        for name, imitation in imitations.items()
    )


def _correlation(first: Floats, second: Floats) -> float:
    """The mean of Pearson's and Spearman's. NaN if either series is constant."""
    both = pd.DataFrame({"first": first, "second": second})
    pearson = both.corr().iloc[0, 1]
    spearman = both.corr("spearman").iloc[0, 1]
    return float((pearson + spearman) / 2)
