"""A small simulated study of each kind of book, quick enough to open every page on."""

import numpy as np
import pandas as pd

from pricing_core import Study
from tests.known_costs import default_study, drawn, drivers

_QUICK = {"validation": {"folds": 2}}


def with_perils(*, most_claims=None):
    """Crashes fall with age, glass claims rise with it and need a cover, and fires are few and alike for all."""
    book = drivers(6_000).assign(has_glass=np.arange(6_000) % 3 > 0)
    frequencies = {
        "crash": 0.3 * np.exp((50 - book["age"]) / 40),
        "glass": 0.3 * np.exp((book["age"] - 50) / 40) * book["has_glass"],
        "fire": 0.005,
    }
    for seed, (name, frequency) in enumerate(frequencies.items()):
        book[[f"{name}_claims", f"{name}_amount"]] = drawn(book, frequency, seed=seed)[["claims", "amount"]]
        book[f"{name}_claims"] = book[f"{name}_claims"].clip(upper=most_claims)
    perils = [{"name": name, "claims": f"{name}_claims", "amount": f"{name}_amount"} for name in frequencies]
    perils[1]["covered"] = "has_glass"
    return Study.from_frame(book, {}, perils=perils, loadings={"tax": 0.1}, **_QUICK)


def with_single_claims():
    return with_perils(most_claims=1)


def insured():
    """The rate falls with size, and rises with an age that is derived from two dates."""
    random = np.random.default_rng(8)
    size = random.lognormal(12, 1, 5_000).round(-2) + 100
    age = random.integers(0, 60, 5_000)
    risks = pd.DataFrame({"size": size, "built": [f"{2020 - years}-03-01" for years in age], "seen": "2020-06-01"})
    book = drawn(risks, 0.3 * np.exp(age / 60), 2_000 * (size / 2e5) ** 0.6)
    derived = [{"name": "age", "kind": "years_between", "of": ["built", "seen"]}]
    return default_study(book, {"insured": "size"}, derived=derived, frequency={"terms": ["age"]}, **_QUICK)


def amounts_alone():
    book = drivers(4_000)
    book = drawn(book, 0.4 * np.exp((50 - book["age"]) / 40) * np.where(book["fuel"] == "diesel", 1.6, 1))
    return default_study(book.drop(columns="claims"), **_QUICK)


def claims_alone():
    claims = drivers(3_000)
    scale = 5 * claims["power"] * np.where(claims["fuel"] == "gas", 3, 1)
    return default_study(claims.assign(amount=np.random.default_rng(1).gamma(2, scale)), **_QUICK)
