"""A loss model's years simulated claim by claim, to check the FFT."""

import numpy as np


def simulate_losses(model, years, seed):
    random, losses = np.random.default_rng(seed), np.zeros(years)
    spread, cumulative = np.maximum(model.spread, 1e-12), np.cumsum(model.counts)
    for year in range(years):
        common = random.gamma(1 / model.shock, model.shock) if model.shock else 1.0
        if np.any(model.spread):
            cumulative = np.cumsum(model.counts * random.gamma(1 / spread, spread, len(model.counts)))
        count = random.poisson(common * cumulative[-1])
        sizes = model.means[np.searchsorted(cumulative, np.sort(random.random(count)) * cumulative[-1])]
        sizes = sizes * _over_their_mean(model.shape, random, count)
        large = random.random(count) < model.large_share
        sizes[large] = random.choice(model.large.sizes, large.sum(), p=model.large.chances)
        losses[year] = np.minimum(sizes, model.retention).sum()
    return losses


def _over_their_mean(shape, random, count):
    if shape.family == "gamma":
        return random.gamma(1 / shape.dispersion, shape.dispersion, count)
    return random.lognormal(-shape.dispersion / 2, np.sqrt(shape.dispersion), count)
