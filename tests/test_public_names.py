"""The attributes that release 0.1.0 had are still there, and every public name is in the API reference."""

import inspect
import re
from pathlib import Path

import pytest

import pricing_core
from pricing_core import results, score
from tests.books import small_book, small_study

RELEASED = {
    "study": """
        demo edit_log files from_frame has_money model models name open portfolio predict risk spec suspended tariff
        tariff_glm technical usage validate warnings with_settings with_spec
    """,
    "spec": """
        challengers changed checks claims data edits frequency from_toml geography loadings name origins parse premium
        risk severity surrogate to_toml usage validation version with_edits with_settings
    """,
    "portfolio": """
        amount analysis_only claims currency excluded exposure factors factors_of findings holder label lapsed losses
        name notes opening policies premium_column rating_factors reconciliation rows sites size start subset totals
        warnings year
    """,
    "tariff": """
        base_frequency base_rate base_severity changed currency factors from_json indicated limits loadings locator
        name observed parse predict price risk_load table tables to_json updates version
    """,
    "rate_table": "base changed exposure frame frequency grouping label parse selected severity term",
    "bins": """
        assign changed count cuts describe factor factors kind labels members merged missing parse ranges
    """,
    "levels": """
        assign changed count describe factor factors groups kind labels level_of listed_levels members merged names
        other parse
    """,
    "scored": "exceptions frame notes",
    "validation": """
        by_fold flat_deviance fold gini leaderboard losses portfolio predictions premium premium_only priced
    """,
    "models": """
        challengers folds frequency held_out large_losses model parts portfolio predict priced product regression
        severity spec technical_tariff total without
    """,
    "component": """
        alpha alpha_scores best_alpha best_zones bins candidates cost designer fit gam glm ladder name outcomes
        overdispersion plain plan portfolio sample search settings spec splits term_named terms warnings zone_scores
        zones
    """,
    "gam": "controls dispersion effects intercept linear_predictor log_mean_shift mean notes quality",
    "glm": "base coded coefficients exposure glm linear_predictor mean notes plan priced",
    "risk": """
        allocation backtest bayesian book distribution layers load models next_period parameter_variance principles
        settings stake tail tail_threshold
    """,
    "usage": "baseline drivers features models selected selection_effect settings stability update",
}
NOT_KEPT = {"component": {"cost", "designer", "fit", "ladder", "outcomes"}, "glm": {"coded"}}
"""Steps of the released binning and fitting, which its manual did not name."""


@pytest.fixture(scope="module")
def objects():
    book = small_book(2_000)
    study = small_study(book, validation={"folds": 2})
    frequency = study.models.frequency
    return {
        "study": study,
        "spec": study.spec,
        "portfolio": study.portfolio,
        "tariff": study.tariff,
        "rate_table": study.tariff.table("age"),
        "bins": study.tariff.table("age").grouping,
        "levels": study.tariff.table("fuel").grouping,
        "scored": score(study.tariff, book),
        "validation": study.validate("gam"),
        "models": study.models,
        "component": frequency,
        "gam": frequency.gam,
        "glm": frequency.glm,
        "risk": study.risk,
        "usage": small_study(book, usage={"features": ["power"]}).usage,
    }


def has_attribute(instance, name):
    """Without computing it, where that can be avoided."""
    if inspect.getattr_static(instance, name, None) is not None:
        return True
    try:
        return hasattr(instance, name)
    except KeyError as absent:  # a component's choice of zones is there, but this book has no map
        return absent.args == ("geography",)


@pytest.mark.parametrize("owner", RELEASED)
def test_released_attributes_still_exist(objects, owner):
    missing = {name for name in RELEASED[owner].split() if not has_attribute(objects[owner], name)}
    assert missing <= NOT_KEPT.get(owner, set())


def test_those_objects_are_of_public_classes(objects):
    public = {*pricing_core.__all__, *results.__all__}
    assert {type(instance).__name__ for instance in objects.values()} <= public


def test_the_reference_has_every_public_name():
    pages = [page.read_text("utf-8") for page in (Path(__file__).parents[1] / "docs").glob("api*.md")]
    documented = set(re.findall(r"^::: pricing_core\.(\S+)", "\n".join(pages), re.MULTILINE))
    assert {*pricing_core.__all__, *(f"results.{name}" for name in results.__all__)} <= documented
