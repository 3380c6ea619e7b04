from itertools import combinations

import jenkspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy

from pricing_core.binning.partitions import best_partitions, natural_breaks, part_of, squared_error
from pricing_core.binning.rectangles import best_rectangles
from pricing_core.binning.zones import breaks, goodness_of_variance_fit, tabular_accuracy_index

seeds, shares = st.integers(0, 10_000), st.sampled_from([0, 0.05, 0.2])


def error_of(values, weights, starts):
    return squared_error(values, weights, part_of(np.array(starts, int), len(values)))


@given(seeds, st.integers(1, 9), shares)
def test_ordered_bins_equal_brute_force(seed, size, share):
    random = np.random.default_rng(seed)
    values, weights = random.normal(size=size), random.integers(1, 30, size).astype(float)
    best = {}
    for count in range(size):
        for starts in combinations(range(1, size), count):
            if min(map(sum, np.split(weights, starts))) >= share * weights.sum() - 1e-9:
                best[count] = min(best.get(count, np.inf), error_of(values, weights, starts))
    partitions = best_partitions(values, weights, size, share)
    assert [error_of(values, weights, starts) for starts in partitions] == pytest.approx(list(best.values()), abs=1e-9)


def every_tree(values, weights, least):
    """The least error of a rectangle for each number of leaves, by plain recursion."""
    if weights.sum() < least:
        return {}
    best = {1: (weights * (values - np.average(values, weights=weights)) ** 2).sum()}
    for axis in (0, 1):
        for cut in range(1, values.shape[axis]):
            halves = zip(np.split(values, [cut], axis), np.split(weights, [cut], axis), strict=True)
            first, second = (every_tree(*half, least) for half in halves)
            for a in first:
                for b in second:
                    best[a + b] = min(best.get(a + b, np.inf), first[a] + second[b])
    return best


@given(seeds, st.integers(1, 4), st.integers(1, 3), shares)
def test_rectangles_equal_brute_force(seed, rows, columns, share):
    random = np.random.default_rng(seed)
    values, weights = random.normal(size=(rows, columns)), random.integers(1, 30, (rows, columns)).astype(float)
    errors = {}
    for boxes in best_rectangles(values, weights, 12, share):
        leaf = np.full(values.shape, -1)
        for number, (top, bottom, left, right) in enumerate(boxes):
            assert (leaf[top:bottom, left:right] == -1).all()
            leaf[top:bottom, left:right] = number
        errors[len(boxes)] = squared_error(values.ravel(), weights.ravel(), leaf.ravel())
    assert errors == pytest.approx(every_tree(values, weights, share * weights.sum() - 1e-9), abs=1e-9)


def test_rectangles_find_cuts_between_the_candidates_of_a_large_grid():
    values = np.zeros((90, 70))
    values[37:, :23], values[:37, 51:] = 1, -2
    boxes = best_rectangles(values, np.ones(values.shape), 6, 0.05)[3]
    assert sorted(map(tuple, boxes.tolist())) == [(0, 37, 0, 51), (0, 37, 51, 70), (37, 90, 0, 23), (37, 90, 23, 70)]


@given(seeds, st.integers(2, 7))
def test_natural_breaks_equal_jenkspy(seed, count):
    values = np.sort(np.random.default_rng(seed).normal(size=60))
    starts = natural_breaks(values, np.ones(60), count)[-1]
    assert values[starts - 1] == pytest.approx(jenkspy.jenks_breaks(values, count)[1:-1])


@given(seeds)
def test_a_weight_of_two_equals_a_doubled_value(seed):
    random = np.random.default_rng(seed)
    values, weights = np.sort(random.normal(size=30)), random.integers(1, 4, 30)
    repeated = np.repeat(values, weights)
    weighted, plain = (
        natural_breaks(values, weights.astype(float), 5),
        best_partitions(repeated, np.ones(len(repeated)), 5),
    )
    assert [values[starts].tolist() for starts in weighted] == [repeated[starts].tolist() for starts in plain]


@given(seeds, st.integers(2, 9))
def test_complete_linkage_equals_scipy(seed, count):
    values = np.sort(np.random.default_rng(seed).normal(size=50))
    clusters = hierarchy.fcluster(hierarchy.linkage(values[:, None], "complete"), count, "maxclust")
    assert (
        breaks(values, np.ones(50), "complete", count)[-1].tolist() == (np.flatnonzero(np.diff(clusters)) + 1).tolist()
    )


def test_equal_intervals_and_quantiles_on_a_known_case():
    values = np.array([0.0, 1, 2, 3, 4, 12])
    assert breaks(values, np.ones(6), "equal", 2)[1].tolist() == [5]
    assert breaks(values, np.ones(6), "quantile", 3)[2].tolist() == [2, 4]


def test_gvf_and_tai_on_a_known_case():
    effects, zones = np.array([0.0, 2, 10, 12]), np.array([0, 0, 1, 1])
    assert goodness_of_variance_fit(effects, zones) == pytest.approx(1 - 4 / 104)
    assert tabular_accuracy_index(effects, zones) == pytest.approx(1 - 4 / 20)
