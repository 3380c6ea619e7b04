"""What a distance of zero costs."""

import json

import numpy as np
import pandas as pd
import pytest

from pricing_core import Tariff, score
from pricing_core.outputs.workbook import tariff_workbook
from pricing_core.usage.floors import feature_floors
from tests.outputs.exports import prices_by_calculator, prices_by_sql
from tests.usage.telematics import PLANTED, telematics_book, telematics_study

BOOK = telematics_book(6_000)
DRIVERS = BOOK.dropna()
SHORTEST = DRIVERS["distance"].min()


def one_driver(**recorded):
    """The same driver once for each value."""
    (values,) = recorded.values()
    return DRIVERS.iloc[[0] * len(values)].assign(**recorded).reset_index(drop=True)


@pytest.mark.parametrize("terms", [["distance"], ["distance:night"]])
def test_zero_kilometres_cost_what_the_shortest_recorded_distance_does_in_every_export(terms, tmp_path):
    study = telematics_study(BOOK, selected=terms)
    tariff = Tariff.from_json(study.tariff.to_json())
    policies = one_driver(distance=[0, 3, SHORTEST, 2 * SHORTEST, np.nan])
    premiums = score(tariff, policies).frame["premium"].to_numpy()
    zero, three, shortest, longer, without_box = premiums
    assert zero == three == shortest < longer
    assert zero > 0.1 * without_box
    np.testing.assert_allclose(prices_by_sql(tariff, policies), premiums, rtol=1e-9)
    by_sheet = prices_by_calculator(tariff_workbook(study, tariff), policies.head(1), tmp_path)
    np.testing.assert_allclose(by_sheet, zero, rtol=1e-9)
    assert not study.usage.warnings()


def test_no_harsh_brakes_cost_less_than_one():
    tariff = telematics_study(BOOK, selected=["brakes"]).tariff
    none, one = score(tariff, one_driver(brakes=[0, 1])).frame["premium"]
    assert one / none == pytest.approx(2 ** tariff.updates[0].terms[0].coefficient)


def test_zeros_in_the_portfolio_are_fitted_as_they_are_priced_and_reported():
    silent = DRIVERS.index[::50]
    with_zeros, with_shortest = (
        telematics_study(
            BOOK.assign(distance=BOOK["distance"].mask(BOOK.index.isin(silent), value)), selected=["distance"]
        )
        for value in (0, SHORTEST)
    )
    np.testing.assert_allclose(with_zeros.predict()["premium"], with_shortest.predict()["premium"], rtol=1e-9)
    assert with_zeros.tariff.updates[0].terms[0].coefficient > 0.7 * PLANTED["distance"]
    warning, what_moved = with_zeros.usage.warnings()
    assert "has moved" in what_moved
    assert f"`distance` is below {SHORTEST:,.0f} in {len(silent)} rows" in warning
    assert not with_zeros.with_settings("usage", apply=False).usage.warnings()


def test_a_tariff_saved_without_floors_prices_zero_by_the_formula():
    tariff = telematics_study(BOOK, selected=["distance"]).tariff
    saved = json.loads(tariff.to_json())
    del saved["updates"][0]["floors"]
    zero, without_box = score(Tariff.from_json(json.dumps(saved)), one_driver(distance=[0, np.nan])).frame["premium"]
    assert zero / without_box == pytest.approx(np.exp(tariff.updates[0].intercept))


@pytest.mark.parametrize(
    ("values", "floors"),
    [
        ([0, 5, *range(4_000, 20_000, 100)], {"z": 4_000}),
        ([0] * 200 + list(range(4_000, 20_000, 100)), {"z": 4_000}),
        ([0] * 20 + [1] * 75 + [2] * 5, {}),
        (list(range(40)), {}),
        (np.linspace(0, 0.9, 50), {}),
        ([0] * 50, {}),
    ],
    ids=["distance", "many silent boxes", "rare events", "counts", "shares", "nothing recorded"],
)
def test_only_a_feature_that_lies_far_from_zero_has_a_floor(values, floors):
    assert feature_floors(pd.DataFrame({"z": values})) == floors
