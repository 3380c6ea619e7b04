"""What the estimators accept, what they refuse, and how they show a fit."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pricing_core import GAMRegressor, InputError, TariffRegressor
from tests.books import awkward_book, small_book

BOOK = small_book(4_000)
X = BOOK[["age", "power", "fuel"]]
RATE = BOOK["claims"] / BOOK["exposure"]
WEIGHT = BOOK["exposure"]
both = pytest.mark.parametrize("kind", [GAMRegressor, TariffRegressor])


@both
def test_every_container_gives_the_same_prediction(kind):
    gaps = X.assign(age=X["age"].mask(X.index % 9 == 0), fuel=X["fuel"].mask(X.index % 7 == 0))
    expected = kind().fit(gaps, RATE, WEIGHT).predict(gaps)
    polars = pl.from_pandas(gaps)
    containers = [
        polars,
        polars.with_columns(pl.col("fuel").cast(pl.Categorical)),
        gaps.convert_dtypes(),
        gaps.astype({"fuel": "category"}).set_axis(gaps.index[::-1]),
        gaps.to_numpy(),
        gaps.to_numpy().tolist(),
    ]
    for container in containers:
        model = kind().fit(container, pl.Series(RATE), WEIGHT.tolist())
        assert model.predict(container) == pytest.approx(expected)


def test_the_type_alone_says_what_a_column_is():
    columns = pd.DataFrame(
        {
            "policy_id": np.arange(len(X)),
            "postcode": X["power"] * 10,
            "band": pd.Categorical(X["age"] // 20),
            "is_diesel": X["fuel"] == "diesel",
            "digits": (X["age"] % 3).astype(str),
            "country": "BE",
            "empty": np.nan,
        }
    )
    summary = GAMRegressor().fit(columns, RATE, WEIGHT).summary()
    assert summary.terms["kind"].tolist() == ["smooth", "smooth", "credibility", "credibility", "credibility"]
    assert [note.split()[0] for note in summary.notes] == ["`country`", "`empty`"]


@both
def test_missing_numbers_get_a_rate_of_their_own(kind):
    ages = pd.DataFrame({"age": [20, 30, 40, 50, np.nan]})
    model = kind().fit(ages, [0.1, 0.1, 0.1, 0.1, 0.3], np.full(5, 1e5))
    assert model.predict(ages) == pytest.approx([0.1, 0.1, 0.1, 0.1, 0.3], rel=1e-2)
    assert "Unknown" in model.effects()["value"].tolist()


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        (GAMRegressor("normal"), {}, "`family`"),
        (GAMRegressor("tweedie", power=2.5), {}, "`power`"),
        (GAMRegressor("gamma"), {}, "`y` is zero in"),
        (GAMRegressor(terms=["agee"]), {}, "no column `agee`"),
        (GAMRegressor(terms=["age"], interactions=["age:power"]), {}, "must join two of the terms"),
        (GAMRegressor(monotone={"fuel": "increasing"}), {}, "`fuel`, which is not a number"),
        (GAMRegressor(coordinates=("age", "power")), {}, "not all degrees"),
        (GAMRegressor(), {"X": X.assign(start=pd.Timestamp("2024-01-01"))}, "neither a number nor a level"),
        (GAMRegressor(), {"X": X.assign(age=np.inf)}, "`age` is infinite"),
        (GAMRegressor(), {"y": -RATE}, "`y` is negative"),
        (GAMRegressor(), {"y": 0 * RATE}, "no rate to model"),
        (GAMRegressor(), {"sample_weight": -WEIGHT}, "`sample_weight` is negative"),
        (TariffRegressor(zones=3), {}, "`zones` needs `coordinates`"),
        (TariffRegressor(alpha=-1), {}, "`alpha`"),
        (TariffRegressor(bins={"agee": 3}), {}, "no factor `agee`"),
    ],
)
def test_bad_input_is_refused_with_its_cause(model, changes, message):
    with pytest.raises(InputError, match=message):
        model.fit(**{"X": X, "y": RATE, "sample_weight": WEIGHT} | changes)


def test_money_under_the_poisson_family_gets_a_warning():
    with pytest.warns(UserWarning, match="quasi_poisson"):
        GAMRegressor(terms=["fuel"]).fit(X, BOOK["amount"] / WEIGHT, WEIGHT)


@both
def test_figures_and_summaries_show_every_term_and_keep_text_as_text(kind):
    book = awkward_book().rename(columns={"age": "<i>age"})
    model = kind(interactions=["<i>age:power"]).fit(book[["<i>age", "power", "fuel"]], book["claims"])
    terms = model.summary().terms["term"]
    panels = model.plot()
    assert len(panels.layout.annotations) == len(terms) >= 3
    assert "<b>" not in str(panels.to_dict()) and "<i>" not in str(panels.to_dict())
    assert "<i>" not in model.summary()._repr_html_()
    assert "<i>age" in str(model.summary())

    fuel = model.effects().query("term == 'fuel'")
    assert list(model.plot("fuel").data[-1].y) == pytest.approx(fuel["relativity"].tolist())
    with pytest.raises(InputError, match="no term `colour`"):
        model.plot("colour")
