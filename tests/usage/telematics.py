"""A simulated portfolio with planted effects of driving behaviour."""

import numpy as np

from tests.books import small_book, small_study, true_frequency

PLANTED = {"distance": 0.5, "night": 0.35, "brakes": 0.3}
FEATURES = [*PLANTED, "motorway", "weekend"]
_MEDIANS = {"distance": 10_000, "night": 8, "brakes": 10, "motorway": 25, "weekend": 20}


def telematics_book(rows=12_000, seed=0, planted=PLANTED, opting_in=1.0, on_severity=0.0):
    """Six in ten of those under 60 have a box, and claim `opting_in` times as often as like drivers without."""
    book, random = small_book(rows, seed), np.random.default_rng([seed, 1])
    opted = ((book["age"] < 60) & (random.random(rows) < 0.6)).to_numpy()
    for name, median in _MEDIANS.items():
        book[name] = np.where(opted, np.rint(random.lognormal(np.log(median), 0.7, rows)), np.nan)

    def factor(coefficients):
        found = np.prod([np.ones(rows), *((book[name] + 1) ** beta for name, beta in coefficients.items())], axis=0)
        return np.where(opted, found / found[opted].mean(), 1)

    rate = true_frequency(book) * factor(planted) * np.where(opted, opting_in, 1)
    book["claims"] = random.poisson(rate * book["exposure"])
    book["amount"] = random.gamma(2 * book["claims"], 600 * factor({"motorway": on_severity})).round(2)
    return book


def telematics_study(book=None, data=None, **usage):
    return small_study(
        telematics_book() if book is None else book, data, usage={"features": FEATURES, "runs": 15} | usage
    )
