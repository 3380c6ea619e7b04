"""Small simulated portfolios with known rates."""

import numpy as np
import pandas as pd

from pricing_core import Study

ROLES = {"exposure": "exposure", "claims": "claims", "amount": "amount"}


def small_book(rows=8_000, seed=1):
    """Frequency falls with `age` and is 40% higher for diesel. Severity depends on `cover`. `colour` does nothing."""
    random = np.random.default_rng(seed)
    book = pd.DataFrame(
        {
            "age": random.integers(18, 80, rows),
            "power": random.integers(40, 160, rows),
            "fuel": random.choice(["petrol", "diesel"], rows, p=[0.6, 0.4]),
            "cover": random.choice(["basic", "plus", "full"], rows, p=[0.5, 0.3, 0.2]),
            "colour": random.choice(["red", "blue", "grey"], rows),
            "exposure": random.choice([0.25, 0.5, 1.0, 1.0], rows),
        }
    )
    book["claims"] = random.poisson(true_frequency(book) * book["exposure"])
    mean = book["cover"].map({"basic": 1_000, "plus": 1_300, "full": 1_800})
    book["amount"] = random.gamma(2 * book["claims"], mean / 2).round(2)
    return book


def true_frequency(book):
    by_age = 0.9 * np.exp(-(book["age"] - 18) / 12)
    return (
        0.2 * np.exp(by_age + 0.004 * (book["power"] - 100)) * np.where(book["fuel"] == "diesel", 1.4, 1)
    ).to_numpy()


def small_study(book=None, data=None, **sections):
    """`sections` are merged over a fixed model."""
    fixed = {
        "frequency": {"terms": ["age", "power", "fuel"], "alpha": 20},
        "severity": {"terms": ["cover"], "alpha": 20},
    }
    merged = {
        name: fixed.get(name, {}) | keys if isinstance(keys, dict) else keys
        for name, keys in (fixed | sections).items()
    }
    return Study.from_frame(small_book() if book is None else book, ROLES | (data or {}), **merged)


AWKWARD_LEVELS = ("=1+1", "<b>x</b>", "**x**", "O'Neil")


def awkward_book():
    """With levels that a spreadsheet, a browser, Markdown or SQL would misread."""
    book = small_book()
    return book.assign(fuel=np.array(AWKWARD_LEVELS)[2 * (book["fuel"] == "diesel") + book.index % 2])
