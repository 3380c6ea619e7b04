"""Does the final price obey the directions, bands, merges and relativities that were stated?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.reading import level_key
from pricing_core.signoff.profiles import Profile
from pricing_core.signoff.sheet import Check, Line, Remedy
from pricing_core.tariff import Tariff
from pricing_core.tariff.edits import Hold, MergeLevels, Monotone, SetCuts

RULES = Check(
    "rules",
    "Stated rules",
    Remedy(
        "Undo the edit that breaks the rule. Under the joint method a rule binds the price; "
        "under the others, state it for frequency and for severity, and drop the factor's interactions.",
        "tariff",
        "Edit log",
    ),
)
_TOLERANCE = 1e-6

Statement = Monotone | SetCuts | MergeLevels | Hold


@dataclass(frozen=True)
class Rule:
    """A `statement` about a `factor`, as the portfolio spells it.

    Attributes:
        text: The rule in words.
        members: For a merge, the values or areas that are to have one price.
        suspended: Why the edit is not applied, if it is not.
    """

    statement: Statement
    factor: str
    text: str
    members: tuple[str, ...] = ()
    suspended: str | None = None


def check_rules(portfolio: Portfolio, tariff: Tariff, rules: tuple[Rule, ...]) -> Line:
    """A rule must hold for every customer whom the tariff can price, and not only for those in the portfolio."""
    if not rules:
        return RULES.not_checked("The study states no direction, bands, merge or held relativities.")
    breaches = [_breach(portfolio, tariff, rule) for rule in rules]
    table = pd.DataFrame(
        {
            "rule": [rule.text for rule in rules],
            "holds": [not breach for breach in breaches],
            "breach": breaches,
        }
    )
    broken = table[~table["holds"]]
    if broken.empty:
        sentence = f"The final price obeys {counted(len(rules), 'stated rule')}, for every customer."
    else:
        first = broken.iloc[0]
        sentence = (
            f"The final price breaks {len(broken)} of {counted(len(rules), 'stated rule')}. "
            f"{first['rule']}: {first['breach']}."
        )
    return RULES.line(sentence, warns=not broken.empty, tables={"Rules": table})


def _breach(portfolio: Portfolio, tariff: Tariff, rule: Rule) -> str:
    """In words, and empty if the rule holds. A suspended edit may still hold, as it does for a factor not priced."""
    statement = rule.statement
    kind = portfolio.factors[rule.factor].kind if rule.factor in portfolio.factors else None
    match statement:
        case Monotone() if kind in {"number", "ordered"}:
            return _against_direction(Profile.along(tariff, portfolio, rule.factor), statement)
        case Monotone() if kind == "area" and not rule.suspended:
            return _against_direction(Profile.at_levels(tariff, portfolio, rule.factor, rule.members), statement)
        case SetCuts() if kind == "number":
            return _within_bands(Profile.along(tariff, portfolio, rule.factor, statement.cuts), statement)
        case MergeLevels() if rule.members:
            profile = Profile.at_levels(tariff, portfolio, rule.factor, rule.members)
            return _worst_step(profile, _largest(*profile.price_steps()))
        case Hold() if not rule.suspended:
            return _off_the_given(portfolio, tariff, rule.factor, statement)
    return f"it is not applied, since {rule.suspended}" if rule.suspended else ""


def _against_direction(profile: Profile, statement: Monotone) -> str:
    lowest, highest = profile.price_steps()
    wrong_way = lowest.clip(max=0) if statement.direction == "increasing" else highest.clip(min=0)
    return _worst_step(profile, wrong_way)


def _within_bands(profile: Profile, statement: SetCuts) -> str:
    is_given_cut = np.isin(profile.values[1:], statement.cuts)
    return _worst_step(profile, np.where(is_given_cut, 0, _largest(*profile.price_steps())))


def _off_the_given(portfolio: Portfolio, tariff: Tariff, factor: str, hold: Hold) -> str:
    """Held relativities are those of the tables: a fixed expense dilutes them in the price, as it does all others."""
    logs = np.log(hold.relativities)
    if hold.cuts is not None:
        profile = Profile.along(tariff, portfolio, factor, hold.cuts)
        given = logs[np.searchsorted(hold.cuts, profile.values, side="right")]
    else:
        by_key = dict(zip(map(level_key, hold.levels or ()), logs, strict=True))
        levels = [level for level in portfolio.policies[factor].cat.categories if level_key(level) in by_key]
        profile = Profile.at_levels(tariff, portfolio, factor, levels)
        given = np.array([by_key[level_key(level)] for level in levels])
    lowest, highest = profile.steps()
    breach = _worst_step(profile, _largest(lowest - np.diff(given), highest - np.diff(given)))
    return breach and f"{breach}, on top of the given relativities"


def _largest(lowest: Floats, highest: Floats) -> Floats:
    return np.where(-lowest > highest, lowest, highest)


def _worst_step(profile: Profile, forbidden: Floats) -> str:
    """Of the log changes from each position to the next that the rule does not allow."""
    if np.abs(forbidden).max(initial=0) <= _TOLERANCE:
        return ""
    step = int(np.abs(forbidden).argmax())
    change = np.expm1(forbidden[step])
    size = f"{abs(change):.1%}" if abs(change) >= 0.001 else "0.1%"
    verb = "rises" if change > 0 else "falls"
    return f"from `{profile.labels[step]}` to `{profile.labels[step + 1]}` the rate {verb} by up to {size}"
