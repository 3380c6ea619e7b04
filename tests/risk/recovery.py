"""Simulate a portfolio from known parameters, fit it, and see what its 95% intervals cover."""

import numpy as np
import pandas as pd

from pricing_core import Study

FREQUENCY = {"region": {"north": 1.0, "east": 0.8, "south": 1.3, "west": 1.6}, "fuel": {"petrol": 1.0, "diesel": 1.25}}
SEVERITY = {"cover": {"basic": 1.0, "plus": 1.2, "full": 1.7}}
SHAPE, ABLE = 1.5, 0.6
_SHARES = {"region": [0.4, 0.2, 0.2, 0.2], "fuel": [0.7, 0.3], "cover": [0.5, 0.3, 0.2]}
_NEXT_YEARS = 200


def known_study(random, rows=3_000, able=1.0):
    """The study, with each policy's expected claims and mean claim. Only a share `able` of policies can claim."""
    book = pd.DataFrame(
        {name: random.choice(list(levels), rows, p=_SHARES[name]) for name, levels in (FREQUENCY | SEVERITY).items()}
    )
    book["exposure"] = random.choice([0.5, 1.0], rows)
    counts, means = (
        base * np.prod([book[name].map(levels) for name, levels in model.items()], axis=0)
        for base, model in [(0.5 * book["exposure"].to_numpy(), FREQUENCY), (1_000, SEVERITY)]
    )
    book["claims"] = random.poisson(counts / able * (random.random(rows) < able))
    book["amount"] = random.gamma(SHAPE * book["claims"], means / SHAPE)
    sections = {
        "frequency": {"terms": list(FREQUENCY), "alpha": 0},
        "severity": {"terms": list(SEVERITY), "alpha": 0, "large_loss": 1e6},
        "risk": {"parameter_uncertainty": True},
    }
    roles = {"exposure": "exposure", "claims": "claims", "amount": "amount"}
    return Study.from_frame(book, roles, **sections), counts, means


def covered_parameters(bayesian):
    """Whether each relativity but the base levels', and then the gamma shape, lies in its credible interval."""
    table, shapes = (
        bayesian.relativities().query("lower < upper"),
        bayesian.severity.posterior.extra(bayesian.severity.values),
    )
    truth = [(FREQUENCY | SEVERITY)[term][level] for term, level in zip(table["term"], table["level"], strict=True)]
    low, high = np.quantile(shapes, [0.025, 0.975])
    return [*((table["lower"] < truth) & (truth < table["upper"])), low < SHAPE < high]


def coverage(portfolios, seed=0):
    """A row per portfolio: the share of `parameters` covered, and the cover and width of each total's interval."""
    random, lines = np.random.default_rng(seed), []
    for _ in range(portfolios):
        study, counts, means = known_study(random)
        sizes, group = np.unique(means, return_inverse=True)
        claims = random.poisson(np.bincount(group, counts), (_NEXT_YEARS, len(sizes)))
        totals = random.gamma(SHAPE * claims, sizes / SHAPE).sum(axis=1)
        line = {"parameters": np.mean(covered_parameters(study.risk.bayesian("glm", "laplace")))}
        for name, layer in zip(("process", "full"), study.risk.layers("glm"), strict=True):
            low, high = map(layer.distribution.value_at_risk, (0.025, 0.975))
            line |= {name: np.mean((low < totals) & (totals < high)), f"{name}_width": high - low}
        lines.append(line)
    return pd.DataFrame(lines)


def binomial_margin(trials):
    """Two standard errors of a share of 95%."""
    return 2 * np.sqrt(0.95 * 0.05 / trials)
