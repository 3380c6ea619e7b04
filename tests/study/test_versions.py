"""Which studies keep the paper's method and the defaults of version 1."""

import pytest

from pricing_core import InputError, Spec

DATA = 'data = {file = "p.csv", claims = "n"}\n'


def spec(text=""):
    return Spec.from_toml(DATA + text)


@pytest.mark.parametrize(
    ("text", "version", "method"),
    [
        ("", 2, "joint"),
        ("frequency.zones = 4", 2, "joint"),
        ("tariff.method = 'separate'", 2, "separate"),
        ("version = 1", 1, "separate"),
        ("frequency.alpha = 50", 1, "separate"),
        ("version = 2\nseverity.bins = {age = 3}", 1, "separate"),
        ("severity = {family = 'lognormal', large_loss_rule = 'exclude'}", 1, "separate"),
        ("version = 2\ntariff.method = 'separate'\nfrequency.alpha = 50", 2, "separate"),
        ("premium.basis = 'surrogate'", 2, "surrogate"),
    ],
)
def test_a_study_gets_the_method_and_the_defaults_of_its_version(text, version, method):
    read = spec(text)
    assert (read.version, read.method) == (version, method)
    assert read.frequency.shrink == (version == 2)
    assert read.checks.nil_amount == ("uncount" if version == 2 else "count")
    assert Spec.from_toml(read.to_toml()) == read


def test_a_setting_from_python_means_what_it_means_in_a_file():
    assert spec().with_settings("frequency", alpha=50) == spec("frequency.alpha = 50")
    assert spec("frequency.alpha = 50").with_settings("tariff", method="joint") == spec()


def test_the_papers_method_is_one_change_away_and_back():
    separate = spec().with_settings("tariff", method="separate").with_settings("frequency", alpha=50)
    assert (separate.version, separate.method) == (2, "separate")
    assert separate.with_settings("tariff", method="joint") == spec()


def test_a_components_zones_and_direction_hold_in_the_joint_method():
    settings = spec("frequency = {zones = 4, monotone = {bm = 'increasing'}}").joint_settings
    assert (settings.zones, settings.monotone) == (4, {"bm": "increasing"})
    assert spec("frequency.zones = 4\ntariff.zones = 6").joint_settings.zones == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tariff.method = 'joint'\nfrequency.alpha = 5", "move `alpha` and `bins`"),
        ("version = 1\ntariff.method = 'joint'", "needs `version = 2`"),
        ("tariff = {method = 'separate', detail = 'full'}", "needs `method"),
        ("tariff.method = 'lasso'", "choose among `joint`"),
    ],
)
def test_keys_that_contradict_the_method_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        spec(text)


@pytest.mark.parametrize(("section", "keys"), [("frequncy", {"zones": 3}), ("edits", {}), ("tariff", {"alfa": 3})])
def test_a_typo_in_with_settings_is_named(section, keys):
    with pytest.raises(InputError, match=f"{section}"):
        spec().with_settings(section, **keys)
