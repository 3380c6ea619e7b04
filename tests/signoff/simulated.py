"""A simulated book whose right model is known, and on which faults can be planted."""

import numpy as np
import pandas as pd

from pricing_core import Study

TERMS = {"frequency": {"terms": ["age", "fuel"]}, "severity": {"terms": ["cover"]}}


def book(holders=5_000, seed=1, *, frequency=lambda _: 1, severity=lambda _: 1):
    """Three years of each policyholder, who has a lasting risk that no column shows. Claim sizes are skewed.

    `frequency` and `severity` give further multipliers for the rows. Without them only `TERMS` matter.
    """
    random = np.random.default_rng(seed)
    people = pd.DataFrame(
        {
            "holder": np.arange(holders),
            "age": random.integers(18, 80, holders),
            "fuel": random.choice(["petrol", "diesel"], holders, p=[0.6, 0.4]),
            "cover": random.choice(["basic", "plus", "full"], holders, p=[0.5, 0.3, 0.2]),
            "colour": random.choice(["red", "blue", "grey"], holders),
            "sex": random.choice(["F", "M"], holders),
            "lasting": random.gamma(1, 1, holders),
        }
    )
    rows = people.merge(pd.DataFrame({"year": [2021, 2022, 2023]}), how="cross")
    rows["exposure"] = random.choice([0.5, 1.0, 1.0], len(rows))
    rate = 0.5 * np.exp(-(rows["age"] - 18) / 70) * np.where(rows["fuel"] == "diesel", 1.4, 1)
    rows["claims"] = random.poisson(rate * rows.pop("lasting") * frequency(rows) * rows["exposure"])
    size = rows["cover"].map({"basic": 1_000, "plus": 1_300, "full": 1_800}) * severity(rows)
    rows["amount"] = np.ceil(random.gamma(0.7 * rows["claims"], size / 0.7))
    return rows


def study_of(rows, data=None, **sections):
    roles = {name: name for name in ("exposure", "claims", "amount", "year") if name in rows}
    roles |= {"id": "holder", "analysis_only": ["sex"]} | (data or {})
    merged = {name: TERMS[name] | sections.pop(name, {}) for name in TERMS}
    return Study.from_frame(rows, roles, **merged, **sections)


def where(column, value, factor):
    return lambda rows: np.where(rows[column] == value, factor, 1)
