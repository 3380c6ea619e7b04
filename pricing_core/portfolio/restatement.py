"""Develop the losses to ultimate, and bring them to the cost level of the year priced."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.derived.columns import calendar_years
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed, plain_number
from pricing_core.portfolio.history import History, Trend
from pricing_core.portfolio.ledger import Losses
from pricing_core.portfolio.perils import pooled_losses
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.settings import HistorySettings
from pricing_core.portfolio.trend import fit_trend, immature_ratio

_FURTHEST_YEARS_AHEAD = 20
_WIDEST_USEFUL_MARGIN = 0.05


def with_history(reported: Portfolio, settings: HistorySettings, of_perils: Mapping[str, HistorySettings]) -> Portfolio:
    """The portfolio with restated losses, and its `history` if it has years and amounts.

    A trend that is fitted for the book is fitted once, to all perils together, since a thin peril cannot bear its own.

    Args:
        reported: With the losses of the file.
        settings: For the whole book.
        of_perils: The keys that some perils override.
    """
    if any(section.restates for section in (settings, *of_perils.values())):
        _refuse_without_years(reported)
    elif reported.losses is None or not np.isfinite(_years(reported)).all():
        return reported
    if reported.perils:
        return _restate_perils(reported, settings, of_perils)

    developed = _scaled(reported, _development(reported, settings))
    trend = _trend(developed, settings)
    year_priced = _year_priced(reported, settings) if trend else None
    adjusted = _scaled(developed, _growth(reported, trend, year_priced))
    history, notes = _account(reported, developed, adjusted, trend, year_priced)
    notes += _notes_on_settings(reported, settings, trend)
    return replace(adjusted, history=history, notes=(*reported.notes, *notes))


def _restate_perils(reported: Portfolio, book: HistorySettings, overrides: Mapping[str, HistorySettings]) -> Portfolio:
    own_keys = {name: overrides.get(name, HistorySettings()) for name in reported.perils}
    settings = {name: book.overridden_by(keys) for name, keys in own_keys.items()}
    developed = _scaled_by_peril(reported, {name: _development(reported, keys) for name, keys in settings.items()})
    trend_of_book = _trend(developed, book)

    trends = {}
    years_priced = {}
    for name, keys in own_keys.items():
        trends[name] = trend_of_book if keys.trend is None else _trend(developed.of_peril(name), keys)
        years_priced[name] = _year_priced(reported, settings[name]) if trends[name] else None
    growth = {name: _growth(reported, trends[name], years_priced[name]) for name in trends}
    adjusted = _scaled_by_peril(developed, growth)

    is_shared = len(set(trends.values())) == len(set(years_priced.values())) == 1
    first = reported.peril_names[0]
    shared = (trends[first], years_priced[first]) if is_shared else (None, None)
    history, notes = _account(reported, developed, adjusted, *shared)
    notes += _notes_on_settings(reported, book, trend_of_book)

    perils = {}
    for name, peril in adjusted.perils.items():
        stages = [portfolio.of_peril(name) for portfolio in (reported, developed, adjusted)]
        own_history, own_notes = _account(stages[0], stages[1], stages[2], trends[name], years_priced[name])
        own_notes += _notes_on_settings(reported, own_keys[name], trends[name])
        own_notes = [f"{name}: {note}" for note in own_notes]
        perils[name] = replace(peril, history=own_history, notes=(*peril.notes, *own_notes))
        notes += own_notes
    return replace(adjusted, perils=perils, history=history, notes=(*reported.notes, *notes))


def _years(portfolio: Portfolio) -> Floats:
    """From `year`, or else from the first day of cover. NaN where neither gives one."""
    if portfolio.year is not None:
        return portfolio.year
    if portfolio.start is not None:
        return calendar_years(portfolio.start)
    return np.full(len(portfolio), np.nan)


def _refuse_without_years(portfolio: Portfolio) -> None:
    if portfolio.losses is None:
        raise InputError("`[history]` restates amounts, and this study has none. Name `amount`, or remove `[history]`.")
    if portfolio.year is None and portfolio.start is None:
        raise InputError("`[history]` needs the year of each row. Name `year` or `start` under `[data]`.")
    unknown = ~np.isfinite(_years(portfolio))
    if unknown.any():
        raise InputError(
            f"{portfolio.name}: the year is empty in {counted(unknown.sum(), 'row')} "
            f"(first: row {portfolio.rows[unknown][0]:,}), and `[history]` needs it. Fill it in, or filter them out."
        )


def _development(portfolio: Portfolio, settings: HistorySettings) -> Floats:
    """The factor of each row. A year without one is fully developed."""
    year = _years(portfolio)
    factors = np.ones(len(year))
    stated = settings.development or {}
    if stated and not np.isin(year, [int(key) for key in stated]).any():
        years = listed(map(plain_number, np.unique(year)), most=12, quote="")
        raise InputError(f"No year under `development` occurs in {portfolio.name}, whose years are {years}.")
    for key, factor in stated.items():
        factors[year == int(key)] = factor
    return factors


def _trend(developed: Portfolio, settings: HistorySettings) -> Trend | None:
    if settings.trend is None:
        return None
    return fit_trend(developed, _years(developed)) if settings.trend == "fitted" else Trend(settings.trend)


def _year_priced(portfolio: Portfolio, settings: HistorySettings) -> int:
    years = _years(portfolio)
    last_year = int(years.max())
    if settings.year_priced is None:
        return last_year + 1
    if not years.min() <= settings.year_priced <= last_year + _FURTHEST_YEARS_AHEAD:
        raise InputError(
            f"`year_priced` is {settings.year_priced}, and the years of {portfolio.name} run from "
            f"{years.min():.0f} to {last_year}. Give one that is numbered like them, such as {last_year + 1}."
        )
    return settings.year_priced


def _growth(portfolio: Portfolio, trend: Trend | None, year_priced: int | None) -> Floats:
    if trend is None or year_priced is None:
        return np.ones(len(portfolio))
    return (1 + trend.rate) ** (year_priced - _years(portfolio))


def _scaled_losses(losses: Losses | None, factors: Floats) -> Losses:
    assert losses is not None
    return Losses(losses.row, losses.count, losses.amount * factors[losses.row])


def _scaled(portfolio: Portfolio, factors: Floats) -> Portfolio:
    if (factors == 1).all():
        return portfolio
    losses = _scaled_losses(portfolio.losses, factors)
    return replace(portfolio, losses=losses, recoveries=portfolio.recoveries * factors)


def _scaled_by_peril(portfolio: Portfolio, factors: Mapping[str, Floats]) -> Portfolio:
    losses = {name: _scaled_losses(peril.losses, factors[name]) for name, peril in portfolio.perils.items()}
    perils = {
        name: replace(peril, losses=losses[name], recoveries=peril.recoveries * factors[name])
        for name, peril in portfolio.perils.items()
    }
    return replace(
        portfolio,
        perils=perils,
        losses=pooled_losses(list(losses.values()), has_counts=portfolio.has_counts),
        recoveries=np.sum([peril.recoveries for peril in perils.values()], axis=0),
    )


def _account(
    reported: Portfolio, developed: Portfolio, adjusted: Portfolio, trend: Trend | None, year_priced: int | None
) -> tuple[History, list[str]]:
    """The history of the three stages, and a warning if the last year looks immature."""
    year = _years(reported)
    measures = {
        "year": year,
        "exposure": reported.exposure,
        "volume": reported.volume,
        "reported": reported.amount,
        "developed": developed.amount,
        "adjusted": adjusted.amount,
    }
    by_year = pd.DataFrame(measures).groupby("year", as_index=False).sum()
    if not (by_year["year"] % 1).any():
        by_year["year"] = by_year["year"].astype(int)
    by_year["reported_rate"] = by_year["reported"] / by_year["volume"]
    by_year["adjusted_rate"] = by_year["adjusted"] / by_year["volume"]

    ratio = immature_ratio(developed, year)
    if ratio is None:
        return History(by_year, trend, year_priced), []
    last_year = int(year.max())
    warning = (
        f"The last year, {last_year}, looks immature: its losses run {1 - ratio:.0%} below what the earlier years "
        "suggest, which lowers the premiums. If its claims are still open or unreported, give it a factor under "
        "`development` in `[history]`, or filter it out."
    )
    return History(by_year, trend, year_priced, immature_year=last_year), [warning]


def _notes_on_settings(portfolio: Portfolio, settings: HistorySettings, trend: Trend | None) -> list[str]:
    notes = []
    present = set(np.unique(_years(portfolio)).tolist())
    if absent := [year for year in settings.development or {} if int(year) not in present]:
        notes.append(f"`development` has a factor for {listed(absent, quote='')}, and no row is of such a year.")
    if trend and settings.trend == "fitted":
        note = f"The trend is fitted at {trend.description}."
        if trend.low is not None and trend.rate - trend.low > _WIDEST_USEFUL_MARGIN:
            note += " That is too uncertain to price on: give `trend` as a rate."
        notes.append(note)
    if trend is None and settings.year_priced is not None:
        notes.append("`year_priced` changes nothing without a `trend`.")
    return notes
