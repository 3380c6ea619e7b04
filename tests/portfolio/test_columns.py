"""Each column is taken for what it is, or a warning names it. Every book here is simulated."""

import numpy as np
import pandas as pd
import pytest

from pricing_core import Study
from pricing_core.portfolio import CheckSettings, DataSettings, GeographySettings, assemble
from pricing_core.portfolio.imputation import impute
from pricing_core.portfolio.segments import one_way
from pricing_core.reading import UNKNOWN, Table
from pricing_core.study.column_choices import with_named_columns_put_back

ROWS = 12_000


def drawn(seed):
    return np.random.default_rng(seed)


def book_of(rate, **columns):
    claims = drawn(90).poisson(np.broadcast_to(rate, ROWS))
    amount = drawn(91).gamma(2 * claims, 500).round(2)
    return pd.DataFrame({"age": drawn(92).integers(18, 80, ROWS), **columns, "claims": claims, "amount": amount})


def portfolio_of(book, *, checks=None, places=None, special_codes=True, **data):
    roles = {name: name for name in ("exposure", "claims", "amount") if name in book}
    return assemble(
        Table("book", book.set_axis(range(1, len(book) + 1))),
        DataSettings(file="book", **roles, **data),
        checks=CheckSettings(**checks or {}),
        geography=GeographySettings(**places or {}),
        special_codes=special_codes,
    )


def counts_by_check(portfolio):
    return {finding.check: finding.count for finding in portfolio.findings if not finding.factor}


YEARS = drawn(0).uniform(0.02, 1, ROWS).round(3)
MOSTLY_FULL = np.where(drawn(1).random(ROWS) < 0.4, 1, YEARS)
SIZE = drawn(2).lognormal(13, 1.5, ROWS).round()
FRAILTY = drawn(3).gamma(0.8, 1 / 0.8, ROWS)
OTHER_COUNT = drawn(4).poisson(0.4 * FRAILTY)
OTHER_AMOUNT = drawn(5).gamma(2 * OTHER_COUNT, 300).round(2)
RARE = drawn(6).choice([0, 1, 2], ROWS, p=[0.85, 0.1, 0.05])
COST = drawn(7).lognormal(5, 0.4, ROWS).round()
FEE = drawn(8).integers(5, 25, ROWS)

HELD_OUT = {
    "an exposure": (book_of(0.14 * YEARS, x=YEARS), {}, "as with an exposure"),
    "days that claims follow loosely": (book_of(0.2 * MOSTLY_FULL**0.5, x=(365 * MOSTLY_FULL).round()), {}, "exposure"),
    "a number of policies": (book_of(SIZE / 1e7, x=SIZE / 1e3), {}, "as with an exposure"),
    "the log of an exposure": (book_of(0.14 * YEARS, x=np.log(YEARS)), {}, "logarithm"),
    "the log of the exposure": (book_of(0.14 * YEARS, x=np.log(YEARS), exposure=YEARS), {}, "follows the exposure"),
    "a fault share": (book_of(np.where(RARE, 0.7, 0.002), x=50 * RARE), {}, "implausibly well"),
    "a garage visit": (book_of(np.where(RARE, 0.7, 0.002), x=np.array(["no", "a", "b"])[RARE]), {}, "implausibly"),
    "a peril by its name": (book_of(0.3 * FRAILTY, sinistres_vol=OTHER_COUNT), {}, "other claims"),
    "a peril by its shape": (book_of(0.3 * FRAILTY, x=OTHER_COUNT, y=OTHER_AMOUNT), {}, "other claims"),
    "a premium by its name": (book_of(COST / 1e3, PremTPL=COST), {}, "premium"),
    "premiums by their sum": (book_of(COST / 1e3, x=COST, y=FEE, due=COST + FEE), {"premium": "due"}, "premium"),
    "a licence": (book_of(0.1, LicNb=drawn(9).integers(1, 9_000, ROWS // 4).repeat(4)), {}, "serial number"),
}
KEPT = {
    "a sum insured": book_of(0.1 * (SIZE / 4e5) ** 0.7, x=SIZE),
    "a payroll that claims are proportional to": book_of(SIZE / 5e6, payroll=SIZE),
    "a floor area beside an exposure": book_of(YEARS * COST / 1e3, x=COST, exposure=YEARS),
    "convictions": book_of(0.2 * np.array([1, 2.5, 5])[RARE], x=RARE),
    "a bonus-malus class": book_of(0.05 * 1.15 ** (FEE % 12), x=FEE % 12 + 1),
    "earlier claims": book_of(0.3 * FRAILTY, prior_claims=OTHER_COUNT, prior_claim_cost=OTHER_AMOUNT),
    "a large level without claims": book_of(np.where(YEARS < 0.3, 0, 0.6), x=np.where(YEARS < 0.3, "laid up", "used")),
    "a cover that few have": book_of(np.where(RARE, 0.1, 0), x=RARE > 0),
    "a score": book_of(0.1 * np.exp(0.7 * YEARS), x=YEARS),
}


@pytest.mark.parametrize("kind", HELD_OUT)
def test_a_column_that_is_no_property_of_the_risk_is_held_out_until_it_is_put_back(kind):
    book, data, reason = HELD_OUT[kind]
    suspects = [name for name in book if name not in {"age", "exposure", "claims", "amount", "due"}]
    portfolio = portfolio_of(book, **data)
    assert portfolio.rating_factors == ["age"]
    for name in suspects:
        (warning,) = [warning for warning in portfolio.warnings if warning.startswith(f"`{name}` is held out")]
        assert reason in warning and "`put_back`" in warning
    assert portfolio_of(book, put_back=suspects, **data).rating_factors == ["age", *suspects]


@pytest.mark.parametrize("kind", KEPT)
def test_a_strong_true_factor_is_not_held_out(kind):
    book = KEPT[kind]
    portfolio = portfolio_of(book, checks={"extreme_count": "keep"})
    assert portfolio.rating_factors == [name for name in book if name not in {"exposure", "claims", "amount"}]


def test_a_search_passes_over_a_held_out_column_and_a_model_that_names_it_prices_it():
    study = Study.from_frame(HELD_OUT["an exposure"][0], {"claims": "claims"})
    assert study.models.frequency.candidates == ("age",)
    named = study.with_settings("frequency", terms=["X"], alpha=20)
    assert named.tariff.table("x") is not None
    assert with_named_columns_put_back(named.portfolio, named.spec).rating_factors == ["age", "x"]


def test_sorting_the_rows_changes_no_role_and_no_imputed_value():
    value = drawn(0).lognormal(13.5, 0.6, ROWS).round()
    gappy = np.where(drawn(1).random(ROWS) < 0.1, np.nan, FEE)
    book = book_of(0.1, x=value, serial=5_000 + 7 * drawn(2).permutation(ROWS), gappy=gappy).head(2_000)
    by_value = book.sort_values("x")
    plain = portfolio_of(book)
    ordered = portfolio_of(by_value)
    assert plain.rating_factors == ordered.rating_factors == ["age", "x", "gappy"]
    filled = impute(plain).policies["gappy"].to_numpy()
    np.testing.assert_array_equal(filled[by_value.index], impute(ordered).policies["gappy"])


def monthly_book(months):
    policy = np.arange(ROWS) // months
    return book_of(0.1 / 12, policy_id=policy, exposure=1 / 12).assign(age=18 + policy % 60)


@pytest.mark.parametrize("months", [12, 24])
@pytest.mark.parametrize("columns", [["amount"], []])
def test_monthly_rows_of_a_policy_are_kept(months, columns):
    portfolio = portfolio_of(monthly_book(months).drop(columns=columns), id="policy_id")
    assert len(portfolio) == ROWS
    assert list(counts_by_check(portfolio)) == ["equal_rows"]


def test_a_double_export_is_dropped_on_a_stated_key_and_reported_otherwise():
    book = book_of(0.1, policy_id=range(ROWS), exposure=YEARS)
    doubled = pd.concat([book, book])
    assert portfolio_of(doubled, id="policy_id").totals == portfolio_of(book).totals
    for without_key in (doubled, doubled.drop(columns="policy_id")):
        portfolio = portfolio_of(without_key)
        assert len(portfolio) == 2 * ROWS and "exported twice" in portfolio.warnings[0]


def test_monthly_rows_that_were_exported_twice_are_reported_and_not_thinned_to_one_month():
    portfolio = portfolio_of(pd.concat([monthly_book(12)] * 2), id="policy_id")
    assert len(portfolio) == 2 * ROWS and "exported twice" in portfolio.warnings[0]


def test_a_commune_code_is_no_policy_number():
    portfolio = portfolio_of(book_of(0.1, pol_insee_code=drawn(0).integers(10_000, 15_000, ROWS)))
    assert len(portfolio) == ROWS and portfolio.holder is None
    assert portfolio.factors["pol_insee_code"].kind == "levels"


def with_codes(quantities, codes):
    values = np.array(quantities, float)
    values[: 400 * len(codes)] = np.repeat(codes, 400)
    return book_of(0.1, x=values)


@pytest.mark.parametrize(
    ("quantities", "codes"),
    [
        (drawn(0).integers(300, 850, ROWS), (-2, -1)),
        (drawn(0).integers(300, 850, ROWS), (0, 998, 999)),
        (drawn(0).integers(0, 101, ROWS), (-2, -1)),
        (YEARS, (-1,)),
        (FEE, (-999, 99)),
        (drawn(0).integers(-2, 20, ROWS), ()),
        (drawn(0).normal(8, 4, ROWS).round(), ()),
        (drawn(0).integers(40, 100, ROWS), ()),
        (np.where(RARE, 0, SIZE), ()),
    ],
)
def test_special_codes_are_detected_and_left_in_the_column(quantities, codes):
    book = with_codes(quantities, codes)
    portfolio = portfolio_of(book)
    assert portfolio.factors["x"].codes == codes
    np.testing.assert_array_equal(portfolio.policies["x"], book["x"])
    assert any("special codes" in note for note in portfolio.notes) == bool(codes)


def test_stated_codes_go_before_detected_ones_and_are_segments_of_their_own():
    book = with_codes(drawn(0).integers(300, 850, ROWS), (-2, -1))
    assert portfolio_of(book, codes={"x": []}).factors["x"].codes == ()
    released = portfolio_of(book, special_codes=False)
    assert released.factors["x"].codes == () and "priced as quantities: -2 and -1" in released.notes[0]
    stated = portfolio_of(book, codes={"X": [-1, -2]}, special_codes=False)
    exposure = one_way(stated, "x").set_index("level")["exposure"]
    assert exposure.tail(2).to_dict() == {"Code -2": 400, "Code -1": 400}


def test_sex_is_recognised_by_its_levels_too():
    book = book_of(0.1, x=drawn(0).choice(["Homme", "Femme"], ROWS), y=drawn(1).choice(["M", "L"], ROWS))
    assert portfolio_of(book).sex_factors == ["x"]


AREA = drawn(0).integers(0, 40, ROWS)
PLACED = book_of(0.1, zip=1_000 + AREA, lon=4 + AREA % 10 * 0.5, lat=50 + AREA // 10 * 0.5)
PLACES = {"area": "zip", "longitude": "lon", "latitude": "lat"}


@pytest.mark.parametrize("stray", [(0.0004, 0.0004), (0, 0), (50.5, 4.5), (4, 53)])
def test_stray_coordinates_are_reported_and_move_no_area(stray):
    book = PLACED.copy()
    book.loc[:99, ["lon", "lat"]] = stray
    portfolio = portfolio_of(book, places=PLACES)
    assert counts_by_check(portfolio) == {"stray_coordinates": 100}
    np.testing.assert_allclose(portfolio.sites.centres, portfolio_of(PLACED, places=PLACES).sites.centres)


def test_stray_coordinates_stretch_no_grid_unless_they_are_kept():
    book = PLACED.drop(columns="zip")
    book.loc[:99, "lat"] *= -1
    places = PLACES | {"area": None}
    portfolio = portfolio_of(book, places=places)
    assert portfolio.sites.centres[:, 1].min() > 49
    assert (portfolio.policies["geography"] == UNKNOWN).sum() == 100
    assert portfolio_of(book, places=places, checks={"stray_coordinates": "keep"}).sites.centres[:, 1].min() < 0


def test_a_portfolio_displays_its_warnings_as_text():
    html = portfolio_of(HELD_OUT["an exposure"][0].rename(columns={"x": "<b>"}))._repr_html_()
    assert "`&lt;b&gt;` is held out" in html
