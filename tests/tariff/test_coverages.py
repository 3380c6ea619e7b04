import numpy as np
import pandas as pd
import pytest

from pricing_core import Study, Tariff, score
from pricing_core.outputs.decision_table import decision_table

FIRE = {"name": "Fire", "base_frequency": 0.01, "base_severity": 10_000, "base_rate": 100, "tables": []}
THEFT = {"name": "Theft", "base_frequency": 0.1, "base_severity": 500, "base_rate": 50, "tables": [], "covered": "x"}
FACTORS = [{"name": "x", "label": "X", "kind": "number"}]


@pytest.mark.parametrize("cells", [[True, False, None], ["Oui", "no", ""], [12.5, 0, np.nan]])
def test_a_peril_is_charged_only_where_it_is_covered(cells):
    tariff = Tariff(factors=FACTORS, coverages=[FIRE, THEFT], loadings={"fixed_expense": 7})
    policies = pd.DataFrame({"x": cells})
    priced = score(tariff, policies).frame
    assert priced["premium_Theft"].tolist() == [50, 0, 0]
    assert priced["premium"].tolist() == tariff.predict(policies).premium.tolist() == [157, 107, 107]


def test_the_variance_of_the_risk_load_sums_over_the_coverages_that_have_counts():
    load = {"mean": 0.1, "deviation": 1, "spread": 2}
    tariff = Tariff(factors=FACTORS, coverages=[FIRE, THEFT], risk_load=load)
    policies = pd.DataFrame({"x": [1, 0]})
    assert tariff.predict(policies).premium == pytest.approx([165 + 2_050_000**0.5, 110 + 2_000_000**0.5])
    mixed = tariff.changed(coverages=[FIRE | {"is_loss_cost": True}, THEFT])
    assert mixed.predict(policies).premium == pytest.approx([165 + 50_000**0.5, 110])
    assert not {"frequency", "severity"} & set(score(mixed, policies).frame)


def test_a_policy_without_an_insured_amount_gets_no_price_and_is_counted():
    coverage = FIRE | {"insured": {"column": "x", "frequency_power": 0}}
    tariff = Tariff(factors=FACTORS, coverages=[coverage], loadings={"minimum_premium": 5})
    scored = score(tariff, pd.DataFrame({"x": [2_000, np.nan, 0, -1]}))
    np.testing.assert_array_equal(scored.frame["premium"], [200, np.nan, np.nan, np.nan])
    assert [(found.rows, found.rule) for found in scored.exceptions] == [(1, "given no price"), (2, "given no price")]
    assert decision_table(tariff).to_dict("records") == [{"peril": "Fire", "rate_per_mille": 100}]


def test_a_tariff_carries_only_the_derived_columns_that_it_needs():
    cells = pd.DataFrame({"code": ["A1", "A2", "B1", "B2"], "years": 5_000, "claims": [500, 500, 1_000, 1_000]})
    derived = [
        {"name": "letter", "kind": "prefix", "of": "code", "length": 1},
        {"name": "unused", "kind": "lookup", "of": "code", "table": {"A1": "x"}},
    ]
    data = {"exposure": "years", "claims": "claims"}
    fitted = Study.from_frame(cells, data, derived=derived, frequency={"terms": ["letter"]}).tariff
    tariff = Tariff.from_json(fitted.to_json())
    assert [definition.name for definition in tariff.derived] == ["letter"]
    assert tariff.raw_columns == ["code"]
    assert tariff.predict(pd.DataFrame({"code": ["b9", "A7"]})).premium == pytest.approx([0.2, 0.1], rel=0.01)
    stale = score(tariff, pd.DataFrame({"code": ["b9"], "letter": ["A"]}))
    assert stale.frame["selected_frequency"][0] == pytest.approx(0.2, rel=0.01)
    assert "`letter` is not priced" in stale.notes[0]
