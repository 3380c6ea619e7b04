import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Spec, Study
from pricing_core.outputs import fit_outputs
from pricing_core.reading import FrameSource
from tests.outputs.exports import prices_by_sql

MEAN = 1_000
FLAT = {"frequency": {"terms": []}, "severity": {"terms": []}}


def book(deductibles=(0,), limits=(np.inf,), rows=30_000):
    """Half of the policies have a loss, which is exponential. So a deductible d leaves the share exp(-d / MEAN)."""
    random = np.random.default_rng(0)
    deductible = random.choice(deductibles, rows)
    limit = random.choice(limits, rows)
    loss = random.exponential(MEAN, rows) * (random.random(rows) < 0.5)
    paid = (loss - deductible).clip(0, limit)
    policies = pd.DataFrame({"claims": (paid > 0).astype(int), "amount": paid, "fuel": random.choice(["d", "p"], rows)})
    return policies.assign(excess=deductible, most=np.where(np.isfinite(limit), limit, np.nan), loss=loss)


def study_of(policies, options, columns=(), **sections):
    policies = policies[["claims", "amount", "fuel", *columns]]
    data = {"claims": "claims", "amount": "amount"}
    return Study.from_frame(policies, data, cover_options=[options], **FLAT | sections)


def test_an_option_removes_its_share_of_the_uncapped_claims():
    policies = book()
    options = {"column": "d", "deductibles": [250, 1_000], "limit_column": "u", "limits": [2_000]}
    study = study_of(policies, options, severity={"terms": [], "large_loss": 1_500})
    table = study.cover_option_table()
    losses = policies["amount"].to_numpy()[:, None]
    paid = (losses - table["deductible"].to_numpy()).clip(0, table["limit"].fillna(np.inf).to_numpy()).sum(axis=0)
    assert len(table) == 6
    np.testing.assert_allclose(1 - table["eliminated"], paid / losses.sum())

    offered = pd.DataFrame({"d": table["deductible"], "u": table["limit"]})
    np.testing.assert_allclose(study.tariff.predict(offered).premium, paid / len(policies))
    np.testing.assert_allclose(prices_by_sql(study.tariff, offered), paid / len(policies))


def test_net_amounts_inform_only_the_options_that_they_can_and_the_column_is_priced_once():
    policies = book(deductibles=[100, 500, 1_500], limits=[1_000, np.inf])
    options = {"column": "excess", "deductibles": [250], "limit_column": "most", "limits": [3_000]}
    study = study_of(policies, options, ["excess", "most"], frequency={"terms": ["excess"]})
    table = study.cover_option_table()
    truth = 1 - np.exp(-(table["deductible"] - 100) / MEAN) * (1 - np.exp(-table["limit"].fillna(np.inf) / MEAN))
    np.testing.assert_allclose(table["eliminated"], truth, atol=0.015)
    assert ((table["lower"] - 1e-12 <= truth) & (truth <= table["upper"] + 1e-12)).mean() > 0.8
    assert (table["upper"] - table["lower"]).max() < 0.06
    assert [rates.term for rates in study.tariff.tables] == ["excess:most"]
    predicted = study.predict()
    assert predicted["premium"].sum() == pytest.approx(policies["amount"].sum())
    assert predicted["frequency"].sum() == pytest.approx(policies["claims"].sum())


def test_amounts_from_the_ground_up_balance_at_the_widest_cover():
    policies = book(deductibles=[0, 500, 500])
    policies = policies.assign(amount=policies["loss"], claims=(policies["loss"] > 0).astype(int))
    study = study_of(policies, {"column": "excess", "deductibles": [500], "amounts": "ground_up"}, ["excess"])
    prices = study.tariff.predict(pd.DataFrame({"excess": [0, 500]})).premium
    assert prices == pytest.approx([policies["loss"].mean(), (policies["loss"] - 500).clip(lower=0).mean()])


@pytest.mark.parametrize(
    ("change", "options", "complaint"),
    [
        ({"claims": lambda policies: 2 * policies["claims"]}, {"deductibles": [500]}, "totals of several claims"),
        ({}, {"deductibles": [50]}, "below 100"),
        ({}, {"deductibles": [1e6]}, "Too few claims"),
        ({}, {"limits": [500]}, "beyond 200"),
        ({"excess": "10%"}, {"deductibles": [500]}, "no deductible"),
        ({}, {"deductibles": [500], "peril": "Fire"}, "names the peril"),
    ],
)
def test_what_the_claims_cannot_show_is_refused(change, options, complaint):
    policies = book(deductibles=[100, 200], rows=2_000).assign(**change)
    with pytest.raises(InputError, match=complaint):
        study_of(policies, {"column": "excess", **options}, ["excess"]).cover_option_table()


def test_one_perils_options_leave_the_others_alone_and_reach_every_file():
    policies = book(rows=3_000).assign(policy=lambda frame: frame.index)
    claims = policies.query("amount > 0").assign(cause=lambda frame: np.where(frame["policy"] % 2, "Fire", "Theft"))
    files = {
        "p.parquet": FrameSource("p.parquet", policies[["policy", "fuel"]].head(2_990)),
        "c.parquet": FrameSource("c.parquet", claims[["policy", "amount", "cause"]]),
    }
    sections = {
        "data": {"file": "p.parquet"},
        "claims": {"file": "c.parquet", "key": ["policy"], "amount": "amount", "peril": "cause"},
        "cover_options": [{"column": "excess", "deductibles": [500], "peril": "Theft"}],
    }
    study = Study(Spec.parse(sections | FLAT, "The study"), files)
    assert [table.label for table in study.tariff.tables] == ["Theft: Excess"]
    assert study.perils["Theft"].tariff.table("excess").selected == study.tariff.table("excess").selected
    assert study.predict()["premium"].sum() == pytest.approx(study.portfolio.totals.amount)
    written = fit_outputs(study)
    assert b"Loss removed by each option" in written["report.html"]
    assert b'"cover_options"' in written["summary.json"]
    assert written["unmatched_claims.csv"].count(b"\n") - 1 == (claims["policy"] >= 2_990).sum()
