import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import mean_gamma_deviance
from sklearn.tree import DecisionTreeRegressor

from pricing_core.challengers.growing import CHILD, COLUMN, GAIN, HIGHEST, add_predictions, grow, pruned
from tests.books import small_book, small_study


def rows(seed, count=600):
    random = np.random.default_rng(seed)
    matrix, weight = random.integers(0, 12, (count, 3)).astype(np.uint8), random.uniform(0.5, 2, count)
    return matrix, random.gamma(2, np.exp(0.1 * matrix[:, 0] - 0.4 * (matrix[:, 1] > 6))), weight


def grown(matrix, y, weight, least=30, gamma=False):
    return grow(matrix, y, weight, np.arange(len(y)), np.zeros(3, int), least, 3, 0.0, gamma, 0)


def predicted(tree, matrix):
    add_predictions(total := np.zeros(len(matrix)), tree, matrix)
    return total


@given(st.integers(0, 1_000), st.sampled_from([0.0, 2.0, 10.0, 60.0]))
def test_a_poisson_tree_and_its_pruning_equal_scikit_learns(seed, cost):
    matrix, y, weight = rows(seed)
    peer = DecisionTreeRegressor(criterion="poisson", min_samples_leaf=30, ccp_alpha=cost / 2 / weight.sum())
    ours = pruned(grown(matrix, y, weight), cost)
    assert predicted(ours, matrix) == pytest.approx(peer.fit(matrix, y, weight).predict(matrix))


@pytest.mark.parametrize("seed", range(3))
def test_a_gamma_tree_starts_with_the_best_of_all_splits(seed):
    matrix, y, weight = rows(seed)

    def deviance(left):
        means = np.bincount(left, weight * y) / np.bincount(left, weight)
        return mean_gamma_deviance(y, means[left], sample_weight=weight) * weight.sum()

    splits = {(column, cut): deviance((matrix[:, column] <= cut) * 1) for column in range(3) for cut in range(11)}
    root = grown(matrix, y, weight, 1, gamma=True)[0]
    assert (root[COLUMN], root[HIGHEST]) == min(splits, key=splits.get)
    assert root[GAIN] == pytest.approx(deviance(np.zeros(len(y), int)) - min(splits.values()))
    assert root[CHILD] == 1


@pytest.mark.parametrize("name", ["tree", "forest", "gbm"])
def test_a_segment_without_claims_is_cheap_but_not_free(name):
    book = small_book()
    book.loc[book["age"] > 65, ["claims", "amount"]] = 0
    frequency = small_study(book).predict(name)["frequency"].to_numpy()
    assert 0 < frequency[book["age"] > 65].min() <= frequency[book["age"] > 65].mean() < 0.4 * frequency.mean()


def test_the_drawn_tree_gives_the_rules_and_prices_of_the_model():
    book = small_book()
    tree = (study := small_study(book)).models.challengers().tree
    nodes, prices = tree.nodes().set_index("node"), tree.mean(study.portfolio.policies)
    leaves = nodes[~nodes.index.isin(nodes["parent"])]
    assert len(leaves) > 2
    for node, leaf in leaves.iterrows():
        inside = np.ones(len(book), bool)
        while node:
            factor, *sign, value = nodes["rule"][node].replace(":", "").split()
            column = book[factor.lower()]
            inside &= (column < float(value)) == (sign == ["<"]) if sign else column == value
            node = nodes["parent"][node]
        assert prices[inside] == pytest.approx(leaf["mean"])
        assert book["exposure"][inside].sum() / book["exposure"].sum() == pytest.approx(leaf["share"])
