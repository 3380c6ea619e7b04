"""Exports that nobody cleaned reach a tariff on guesses alone."""

import pandas as pd
import pytest

from pricing_core import Spec, Study
from pricing_core.portfolio import roles
from pricing_core.portfolio.headers import header_role
from pricing_core.portfolio.sheets import likely_sheets
from pricing_core.reading import ReadOptions, Table, read_table
from pricing_core.study.first_fit import first_tariff
from tests.books import small_book, small_study
from tests.portfolio.exports import EXPORTS

HEADERS = {
    "exposure": ["Earned Exposure", "Durée", "Blootstelling", "Jahreseinheiten", "Exponering (år)", "earned_car_years"],
    "claims": ["ClaimNb", "Nombre de sinistres", "Aantal schades", "Schadenanzahl", "Antal skador", "num_claims"],
    "amount": [
        "Incurred Loss",
        "Coût des sinistres",
        "Schadelast",
        "Schadenaufwand in EUR",
        "Skadekostnad",
        "claimcst0",
    ],
    "premium": ["Gross Written Premium", "Prime TTC", "Jaarpremie", "Nettobeitrag", "Årspremie"],
    "start": ["inception_date", "Date d'effet", "Ingangsdatum", "Vertragsbeginn", "Startdatum"],
    "area": ["ZIP code", "Code postal", "Postcode", "PLZ", "Kommunkod", "code_insee"],
    "sex": ["DrivGender", "drv_sex1", "SexInsured", "CLMSEX", "Fahrergeschlecht", "sexo_conductor", "geslacht_vn"],
    None: [
        "lives_in_sussex",
        "YearsExperience",
        "genre_vehicule",
        "Sum insured",
        "prior_claims",
        "Claim-free years",
        "Schadevrije jaren",
        "coverage",
        "Longueur",
        "Deductible",
    ],
}


@pytest.mark.parametrize("role", HEADERS)
def test_whole_headers_are_understood_in_several_languages(role):
    assert {header: header_role(header) for header in HEADERS[role]} == dict.fromkeys(HEADERS[role], role)


@pytest.mark.parametrize("make", EXPORTS)
def test_an_export_gives_its_true_totals_and_a_tariff_on_its_true_factor(make):
    export = make()
    source, sheets = export.policies, likely_sheets(export.policies)
    table = read_table(source, ReadOptions(sheet=sheets[0]))
    data = {"file": source.name, "sheet": sheets[0], **roles.guess_data(table)}
    sections = {"data": data, "geography": roles.guess_geography(table)}
    if sheets[1]:
        guessed = roles.guess_claims(read_table(source, ReadOptions(sheet=sheets[1])), table)
        sections["claims"] = {"file": source.name, "sheet": sheets[1], **guessed}
    study = first_tariff(Study(Spec.parse(sections, "The guess"), {source.name: source}))
    assert export.roles.items() <= data.items()
    assert tuple(vars(study.portfolio.totals).values()) == pytest.approx(export.totals)
    assert set(study.portfolio.factors) == export.factors
    assert study.spec.frequency.terms == (export.driver,)


@pytest.mark.parametrize(("per_year", "unit"), [(1, "years"), (12, "months"), (364, "days")])
def test_the_unit_of_exposure_is_guessed_from_its_values(per_year, unit):
    book = small_book(500)
    assert roles.guess_data(Table("", book.assign(exposure=book["exposure"] * per_year)))["exposure_unit"] == unit


def test_whole_years_of_exposure_go_before_a_duration_and_stay_years():
    book = small_book(500).assign(exposure=lambda book: book.index % 10 + 1)
    guessed = roles.guess_data(Table("", book.assign(duration=36)[["duration", *book]]))
    assert (guessed["exposure"], guessed["exposure_unit"]) == ("exposure", "years")


def test_a_column_is_no_amount_for_its_header_alone():
    book = small_book(500).drop(columns="amount").rename(columns={"power": "size"})
    assert "amount" not in roles.guess_data(Table("", book))


def test_the_key_takes_the_year_where_a_policy_has_several():
    policies = pd.DataFrame({"policy_no": [1, 1, 2, 2], "year": [2022, 2023] * 2})
    claims = pd.DataFrame({"id": [1, 2], "Policy No": [2, 2], "Year": [2022, 2023], "paid": [10.5, 20]})
    guessed = roles.guess_claims(Table("", claims), Table("", policies))
    assert (guessed["key"], guessed["policy_key"]) == (["Policy No", "Year"], ["policy_no", "year"])


def test_payments_beside_a_reserve_are_pointed_out():
    book = small_book(500).rename(columns={"amount": "paid"}).eval("reserve = paid / 3")
    assert "`paid` may leave out `reserve`" in small_study(book, {"amount": "paid"}).portfolio.notes[0]


def with_headers(exposure, claims, amount):
    """Beside columns that resemble those three."""
    book = small_book(4_000)
    earlier = small_book(4_000, seed=2)
    book = book.assign(N_claims_history=earlier["claims"], OldClaimCost=earlier["amount"], exp=book["age"] - 18)
    return Table("", book.rename(columns={"exposure": exposure, "claims": claims, "amount": amount}))


@pytest.mark.parametrize(
    ("headers", "doubtful"),
    [
        (("Exposición", "Nº siniestros", "Coste de siniestros"), set()),
        (("ExposTotal", "N_claims_year", "Cost_claims_year"), set()),
        (("Exp_weights", "nb_sinistres_rc", "cout_rc"), {"exposure"}),
        (("Gewicht", "Anzahl Haftpflichtschäden", "Aufwand_KH"), {"exposure"}),
        (("w", "aantal_schades_wa", "schadelast_wa"), {"exposure"}),
        (("a", "b", "c"), {"exposure", "claims", "amount"}),
    ],
)
def test_roles_are_guessed_from_words_and_values_and_weak_guesses_are_marked(headers, doubtful):
    guesses = roles.propose_data(with_headers(*headers)).guesses
    columns = {role: guess.column for role, guess in guesses.items()}
    assert columns == dict(zip(["exposure", "claims", "amount"], headers, strict=True))
    assert {role for role, guess in guesses.items() if guess.is_doubtful} == doubtful
