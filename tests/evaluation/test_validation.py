import numpy as np
import pytest
from sklearn import metrics

from pricing_core import InputError
from pricing_core.evaluation.deviance import estimation_loss
from pricing_core.registry import model_labels
from pricing_core.study.validation import validated
from tests.books import small_book, small_study

TWO_FOLDS = {"folds": 2}


def test_the_leaderboard_equals_scikit_learns_scores():
    book = small_book()
    validation = small_study(book).validate("glm")
    found, line, paid = validation.predictions["glm"], validation.leaderboard().iloc[0], book[book["claims"] > 0]
    earned = found.premium * book["exposure"]
    expected = {
        "frequency_deviance": metrics.mean_poisson_deviance(book["claims"], found.frequency * book["exposure"]),
        "severity_deviance": metrics.mean_gamma_deviance(
            paid["amount"] / paid["claims"], found.severity[paid.index], sample_weight=paid["claims"]
        ),
        "premium_deviance": book["exposure"].mean()
        * metrics.mean_tweedie_deviance(
            book["amount"] / book["exposure"], found.premium, sample_weight=book["exposure"], power=1.5
        ),
        "rmse": metrics.root_mean_squared_error(book["amount"], earned),
        "mae": metrics.mean_absolute_error(book["amount"], earned),
        "balance": earned.sum() / book["amount"].sum(),
    }
    assert line.drop("model").to_dict() == pytest.approx(expected)
    assert validation.by_fold()["frequency_deviance"].mean() == pytest.approx(line["frequency_deviance"], rel=1e-4)


def test_the_flat_rate_has_the_known_deviance_on_the_belgian_folds(belgium):
    fixed = belgium.with_settings("frequency", terms=["fuel"], alpha=1).with_settings("severity", terms=[], alpha=1)
    assert fixed.validate("gam").flat_deviance() == pytest.approx(0.55070, abs=5e-6)


def test_estimation_loss_is_the_expected_deviance_above_the_truths():
    from scipy.stats import poisson

    claims, chance = np.arange(40), poisson.pmf(np.arange(40), 0.3 * 0.5)
    wrong, right = (metrics.mean_poisson_deviance(claims, [m] * 40, sample_weight=chance) for m in (0.25, 0.15))
    assert estimation_loss(np.array([0.3]), np.array([0.5]), np.array([0.5])) == pytest.approx(wrong - right)


def held_out_prices(book, name, tuning):
    study = small_study(
        book,
        {"year": "year", "missing": "impute"},
        frequency={"terms": None, "candidates": ["age", "power", "fuel", "colour"], "alpha": None},
        validation={"scheme": "time"},
        challengers={"tuning": tuning},
    )
    return study.validate(name).predictions[name].premium


@pytest.mark.parametrize(
    ("name", "tuning"), [*((name, "quick") for name in model_labels()), ("tree", "grid"), ("gbm", "grid")]
)
def test_nothing_is_learned_from_a_test_fold(name, tuning):
    """Folds by year stay put when the claims of one year change, so its prices must too."""
    if name == "bart":
        pytest.importorskip("stochtree")
    book = small_book(1_600).assign(year=np.resize([2020, 2021], 1_600))
    book.loc[::23, "power"] = np.nan
    tested, changed = (book["year"] == 2021).to_numpy(), book.copy()
    changed.loc[tested, "claims"] = 2 * (book["colour"] == "red")
    changed.loc[tested, "amount"] = changed["claims"] * 500.0 * book["age"]
    before, after = (held_out_prices(one, name, tuning) for one in (book, changed))
    assert (before[tested] == after[tested]).all()
    assert np.isnan(before[~tested]).all()


def test_with_shuffled_claims_no_model_beats_a_flat_rate():
    """Claims move together with their exposure, so that no factor says anything about them."""
    book, outcomes = small_book(12_000), ["claims", "amount", "exposure"]
    book[outcomes] = book[outcomes].sample(frac=1, random_state=0).reset_index(drop=True)
    study = small_study(book.drop(columns="amount"), {"amount": None}, validation={"folds": 3})
    validation = study.validate("gam", "glm", "tree", "forest", "gbm", "surrogate")
    saved = len(book) * (validation.flat_deviance() - validation.leaderboard().set_index("model")["frequency_deviance"])
    assert saved.max() < 4, "more than one useless parameter saves in sample, 19 times in 20"
    assert saved[["tree", "gbm", "surrogate"]].min() > -15


def test_any_frequency_combines_with_any_severity():
    found = small_study(validation=TWO_FOLDS).validate("tree", "glm", "tree+glm").predictions
    assert (found["tree+glm"].frequency == found["tree"].frequency).all()
    for fold in (0, 1):
        rows = small_study(validation=TWO_FOLDS).models.folds == fold
        assert np.ptp((found["tree+glm"].severity / found["glm"].severity)[rows]) < 1e-9


@pytest.mark.parametrize("name", ["xgb", "gbm+", "direct+glm", "gam+glm+gbm"])
def test_an_unknown_model_is_refused_with_the_choices(name):
    with pytest.raises(InputError, match="Choose among `gam`"):
        small_study().validate(name)


def test_a_run_outlives_settings_that_cannot_change_it():
    study = small_study(small_book(seed=7), validation=TWO_FOLDS)
    study.validate("glm", "tree")
    assert validated(study.with_settings("loadings", margin=0.1).models) == ["glm", "tree"]
    assert validated(study.with_settings("frequency", alpha=300).models) == ["tree"]
    assert validated(study.with_settings("challengers", seed=1).models) == ["glm"]
