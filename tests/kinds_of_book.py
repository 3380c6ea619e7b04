"""Simulated books of other kinds than motor, whose claims follow a known law."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core import Study

SHAPE = 2.0
"""Of the gamma claims."""
MODEL = {"frequency": {"terms": ["kind"]}, "severity": {"terms": ["kind"]}}


@dataclass
class Truth:
    """Each policy's expected number of claims, and its mean claim."""

    counts: np.ndarray
    means: np.ndarray

    @property
    def expected(self):
        return self.counts * self.means

    @property
    def variances(self):
        return self.counts * self.means**2 * (1 + 1 / SHAPE)

    def drawn(self, random):
        claims = random.poisson(self.counts)
        return claims, random.gamma(SHAPE * claims, self.means / SHAPE)

    def years(self, count, seed=0):
        """The total loss of so many years. Policies with the same mean claim are drawn together."""
        random = np.random.default_rng(seed)
        counts = pd.Series(self.counts).groupby(self.means).sum()
        claims = random.poisson(counts.to_numpy(), (count, len(counts)))
        return random.gamma(SHAPE * claims, counts.index.to_numpy() / SHAPE).sum(axis=1)


def policies(rows=12_000, seed=0):
    random = np.random.default_rng(seed)
    book = pd.DataFrame(
        {
            "kind": random.choice(["flat", "house", "farm"], rows, p=[0.6, 0.3, 0.1]),
            "colour": random.choice(["red", "blue"], rows),
            "value": random.choice([5e4, 1e5, 3e5, 1e6, 5e6], rows, p=[0.3, 0.3, 0.2, 0.1, 0.1]),
            "year": random.choice([2022, 2023], rows),
            "exposure": random.choice([0.5, 1.0], rows),
        }
    )
    return book, random


def by_kind(book, flat, house, farm):
    return book["kind"].map({"flat": flat, "house": house, "farm": farm}).to_numpy(float)


def one_peril(kind, data=None, **sections):
    """A study and its truth. `unequal` has a relative cap, the others a sum insured, and `amounts` no counts."""
    book, random = policies()
    counts = by_kind(book, 0.2, 0.3, 0.4) * book["exposure"].to_numpy()
    units = book["value"].to_numpy() / 1e5
    truth = {
        "houses": Truth(counts, 1_000 * units),
        "payroll": Truth(counts * units, np.full(len(book), 1_000.0)),
        "unequal": Truth(counts, by_kind(book, 1_000, 2_000, 50_000)),
        "amounts": Truth(counts * units, by_kind(book, 1_000, 1_200, 1_400)),
    }[kind]
    book["claims"], book["amount"] = truth.drawn(random)
    roles = {"exposure": "exposure", "claims": "claims", "amount": "amount", "insured": "value"} | (data or {})
    if kind == "unequal":
        del roles["insured"]
    if kind == "amounts":
        del roles["claims"], book["claims"]
    if "year" not in roles:
        del book["year"]
    return Study.from_frame(book, roles, **(MODEL | sections)), truth


def two_perils(data=None, **sections):
    """A study and each peril's truth. Some policies have neither cover."""
    book, random = policies()
    exposure = book["exposure"].to_numpy()
    book["has_water"] = random.random(len(book)) < 0.9
    book["has_fire"] = random.random(len(book)) < 0.6
    truths = {
        "water": Truth(
            by_kind(book, 0.2, 0.3, 0.4) * exposure * book["has_water"].to_numpy(), by_kind(book, *[1e3] * 3)
        ),
        "fire": Truth(0.2 * exposure * book["has_fire"].to_numpy(), by_kind(book, 1_500, 1_800, 2_200)),
    }
    perils = []
    for name, truth in truths.items():
        book[f"{name}_claims"], book[f"{name}_paid"] = truth.drawn(random)
        book[f"{name}_premium"] = 400.0 * book[f"has_{name}"]
        columns = {"claims": f"{name}_claims", "amount": f"{name}_paid", "premium": f"{name}_premium"}
        perils.append({"name": name, "covered": f"has_{name}", **columns})
    book["lapsed"] = random.random(len(book)) < 0.1
    roles = {"exposure": "exposure"} | (data or {})
    if "year" not in roles:
        del book["year"]
    return Study.from_frame(book, roles, perils=perils, **(MODEL | sections)), truths


KINDS = ["houses", "payroll", "unequal", "amounts"]
