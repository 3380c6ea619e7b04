"""Areas that are selected on the map, the preview of their move, and the tariff that it gives."""

import numpy as np
import pytest

from pricing_core import InputError, Study, Tariff, score
from pricing_core.commercial.rate_edits import override
from pricing_core.study import Spec
from pricing_core.study.views import AreaSelection, BinningView
from pricing_core.tariff import MoveArea
from tests.books import ROLES, small_book


@pytest.fixture(scope="module")
def book():
    """Its second peril has more claims the further north a policy is."""
    book = small_book(6_000)
    random = np.random.default_rng(2)
    north = random.integers(0, 8, len(book))
    east = random.integers(0, 8, len(book))
    claims = random.poisson(0.2 * np.exp(north / 5) * book["exposure"])
    return book.assign(
        area=[f"A{row}{column}" for row, column in zip(north, east, strict=True)],
        longitude=4 + east / 10,
        latitude=50 + north / 10,
        thefts=claims,
        stolen=random.gamma(2 * claims, 400),
    )


def study_of(book, kind):
    roles = ROLES | {"claims": "thefts", "amount": "stolen"}
    sections = {
        "geography": {"area": "area", "longitude": "longitude", "latitude": "latitude"},
        "frequency": {"terms": ["fuel", "geography"]},
        "severity": {"terms": []},
        "tariff": {"zones": 4, "method": "separate" if kind == "separate" else "joint"},
        "loadings": {"commission": 0.1},
    }
    if kind == "loss cost":
        sections["frequency"]["family"] = "tweedie"
    if kind == "perils":
        theft = {"name": "theft", "claims": "thefts", "amount": "stolen"}
        sections["perils"] = [theft, {"name": "damage", "claims": "claims", "amount": "amount"}]
        roles = {"exposure": "exposure"}
    return Study.from_frame(book, roles, **sections)


def selection_of(study, codes):
    is_joint = study.spec.method == "joint"
    binned = BinningView.of_premium(study) if is_joint else BinningView.of_component(study, study.models.frequency)
    return AreaSelection.of_codes(binned, codes)


def edited(study, *edits):
    """Through the study file, as saved work is."""
    return study.with_spec(Spec.from_toml(study.spec.with_edits(*edits).to_toml()))


def exported_prices(study, book):
    return score(Tariff.from_json(study.tariff.to_json()), book).frame["premium"].to_numpy()


def zones_of(study):
    return study.tariff.table("geography").grouping.groups


@pytest.mark.parametrize("kind", ["joint", "separate", "loss cost", "perils"])
def test_moved_areas_pay_what_the_preview_said_in_the_exported_tariff(book, kind):
    whole = study_of(book, kind)
    study = whole.perils.get("theft", whole)
    zones = zones_of(study)
    areas = [*zones[0][:3], zones[1][0]]
    selection = selection_of(study, areas)
    preview = selection.move_to(4)

    moved_whole = edited(whole, selection.edit(4))
    moved = moved_whole.perils.get("theft", moved_whole)
    old = exported_prices(study, book)
    new = exported_prices(moved, book)
    inside = book["area"].isin(areas).to_numpy()
    assert selection.sentence() == f"4 areas: {inside.sum()} customers, in Zone 1 and Zone 2."
    for rows, change in ((inside, preview.inside), (~inside, preview.outside)):
        averages = [np.average(prices[rows], weights=book["exposure"][rows]) for prices in (old, new)]
        changes = new[rows] / old[rows] - 1
        assert (change.old, change.new) == pytest.approx(averages, rel=1e-9)
        assert (change.lowest, change.highest) == pytest.approx((changes.min(), changes.max()), abs=1e-9)
    assert preview.inside.lowest > 0.2

    as_if_in_zone_4 = book.assign(area=zones[3][0])
    np.testing.assert_allclose(new[inside], exported_prices(moved, as_if_in_zone_4)[inside], rtol=1e-12)
    if kind == "perils":
        assert moved_whole.perils["damage"].tariff == whole.perils["damage"].tariff


@pytest.mark.parametrize("kind", ["joint", "separate"])
def test_a_whole_zone_can_be_emptied_and_filled_again(book, kind):
    study = study_of(book, kind)
    areas = zones_of(study)[1]
    emptied = edited(study, selection_of(study, areas).edit(3))
    assert any({*areas, *zones_of(study)[2]} <= set(zone) for zone in zones_of(emptied))
    refilled = edited(emptied, selection_of(emptied, areas).edit(2))
    np.testing.assert_allclose(exported_prices(refilled, book), exported_prices(study, book), rtol=1e-9)


def test_the_preview_names_an_override_that_the_move_would_suspend(book):
    study = study_of(book, "joint")
    study = edited(study, override(study.tariff.table("geography"), level=3, relativity=2.5))
    (suspended,) = selection_of(study, zones_of(study)[0][:2]).move_to(4).suspends
    assert "Zone 4" in suspended


def test_a_selection_drops_areas_that_the_map_lacks(book):
    selection = selection_of(study_of(book, "joint"), ["A00", "elsewhere"])
    assert selection.codes == ("A00",)
    assert AreaSelection.of_sites(selection.binned, [0, 0, -1, 64]).sites == (0,)


def test_a_move_with_an_unknown_area_moves_none_of_them(book):
    study = study_of(book, "joint")
    moved = edited(study, MoveArea(area=("A00", "B99"), zone=4))
    assert moved.suspended == {0: "the map has no area `B99`"}
    assert zones_of(moved) == zones_of(study)


def test_a_move_needs_an_area():
    with pytest.raises(InputError, match="at least one area"):
        MoveArea.parse({"area": [], "zone": 1}, "The edit")
