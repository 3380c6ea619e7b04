"""Simulated books whose true cost is known, studied with today's defaults."""

import numpy as np
import pandas as pd

from pricing_core import Study, score


def drawn(book, frequency, severity=1_000.0, *, seed=1, shape=2.0):
    """The book with Poisson `claims` and gamma `amount`s."""
    random = np.random.default_rng(seed)
    claims = random.poisson(frequency, len(book))
    return book.assign(claims=claims, amount=random.gamma(shape * claims, np.asarray(severity) / shape).round(2))


def default_study(book, data=None, **sections):
    roles = {role: role for role in ("exposure", "claims", "amount") if role in book}
    return Study.from_frame(book, roles | (data or {}), **sections)


def prices(study, policies):
    return score(study.tariff, pd.DataFrame(policies)).frame["premium"].to_numpy(float)


def price_over_cost(study, book, cost, by):
    sums = pd.DataFrame({"price": prices(study, book), "cost": cost}).groupby(np.asarray(by)).sum()
    return (sums["price"] / sums["cost"]).tolist()


def drivers(rows=30_000, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": random.integers(18, 85, rows),
            "power": random.integers(40, 180, rows),
            "fuel": random.choice(["petrol", "diesel", "gas"], rows, p=[0.5, 0.4, 0.1]),
        }
    )


def young_drivers_book(rows=30_000):
    """Frequency falls with age and is higher for diesel. Claims grow with power."""
    book = drivers(rows)
    frequency = 0.15 * np.exp(np.exp((18 - book["age"]) / 10)) * np.where(book["fuel"] == "diesel", 1.3, 1)
    severity = 1_000 * (book["power"] / 100) ** 0.6
    return drawn(book, frequency, severity), (frequency * severity).to_numpy()
