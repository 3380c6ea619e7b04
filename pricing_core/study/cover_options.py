"""A study's deductibles and limits, peril by peril."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from pricing_core.cache import remember
from pricing_core.commercial.cover_options import elimination_table, option_rates, with_option_table
from pricing_core.commercial.option_columns import CoverOptions, options_for
from pricing_core.errors import InputError
from pricing_core.study.peril_models import PerilModels
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Tariff

__all__ = ["CoverOptions", "option_table", "with_options"]


def option_table(models: TechnicalModels) -> pd.DataFrame:
    """`Study.cover_option_table` describes it."""
    tables = []
    for peril, of_peril, options in _with_options(models):
        with _naming(peril):
            table = remember(elimination_table, remember(option_rates, of_peril.portfolio, options)).copy()
        if peril:
            table.insert(0, "peril", peril)
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def with_options(tariff: Tariff, models: TechnicalModels) -> Tariff:
    """The tariff with a table of options in each coverage that has them."""
    for peril, of_peril, options in _with_options(models):
        portfolio = of_peril.portfolio
        name = peril or tariff.coverage.name
        with _naming(peril):
            rates = remember(option_rates, portfolio, options)
            tariff = remember(with_option_table, tariff, name, portfolio, of_peril.priced, options, rates)
    return tariff


def _with_options(models: TechnicalModels) -> Iterator[tuple[str | None, TechnicalModels, CoverOptions]]:
    """The peril is named only among several."""
    sections = models.spec.cover_options
    if not sections:
        return
    if isinstance(models, PerilModels):
        for peril, of_peril in models.perils.items():
            if options := options_for(sections, peril):
                yield peril, of_peril, options
    elif options := options_for(sections, models.portfolio.peril):
        yield None, models, options


@contextmanager
def _naming(peril: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{peril}: {error}" if peril else str(error)) from None
