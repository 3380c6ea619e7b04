"""From an upload to a first tariff."""

from contextlib import suppress
from pathlib import Path

from pricing_core import progress
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY
from pricing_core.portfolio import Portfolio, roles
from pricing_core.portfolio.belgium import fetch_belgium
from pricing_core.portfolio.headers import header_role
from pricing_core.reading import ReadOptions, Source, read_table, sheet_names
from pricing_core.study.cache import remember
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study


def likely_sheets(source: Source, of_claims: bool = False) -> tuple[str | None, str | None]:
    """The table of a workbook or archive to start from and, if those are policies, another that holds their claims."""
    tables = {}
    for name in names if len(names := remember(sheet_names, source)) > 1 else ():
        with suppress(InputError):
            tables[name] = remember(read_table, source, ReadOptions(sheet=name))
    if not tables:
        return None, None
    first = roles.guess_sheet(tables, of_claims=of_claims)
    if of_claims or "amount" in roles.guess_data(tables.pop(first)) or not tables:
        return first, None
    second = roles.guess_sheet(tables, of_claims=True)
    return first, second if roles.guess_roles(tables[second]).keys() & {"amount", "paid", "claim_date"} else None


def sensitive_factors(portfolio: Portfolio) -> list[str]:
    return [name for name in portfolio.factors if header_role(name) == "sex"]


def first_tariff(study: Study) -> Study:
    """Search the terms, α and zones, and write them into the spec, so that later changes need no new search.

    A factor named like sex starts as analysis only.
    """
    aside = dict.fromkeys([*study.spec.data.analysis_only, *sensitive_factors(study.portfolio)])
    study = study.with_settings("data", analysis_only=tuple(aside))
    spec, parts = study.spec, study.models.parts
    for at, (name, part) in enumerate(parts.items()):
        with progress.part(name.capitalize(), at, len(parts)):
            zones = part.zones if GEOGRAPHY in part.terms else None
            spec = spec.with_settings(name, terms=part.terms, candidates=None, zones=zones, alpha=part.alpha)
    if spec.geography.rank is None and GEOGRAPHY in parts["frequency"].terms:
        spec = spec.with_settings("geography", rank=parts["frequency"].designer.recipe.rank)
    settled = study.with_spec(spec)
    settled.models.predict(settled.tariff)
    return settled


def belgian_study(folder: Path) -> Study:
    """The public Belgian portfolio, downloaded into `folder` unless it is there."""
    study = _belgian_study(*fetch_belgium(folder))
    study.models.predict(study.tariff)
    return study


def _belgian_study(policies: Source, shapes: Source) -> Study:
    """With the terms and settings of Henckaerts et al. (2018), but the product's severity model and balance."""
    roles = {"exposure": "expo", "claims": "nclaims", "amount": "amount", "id": "id"}
    sections = {
        "name": "Belgium 1997 (CASdatasets, Dutang and Charpentier)",
        "data": {"file": policies.name, **roles, "currency": "€", "analysis_only": ["sex"]},
        "geography": {"area": "postcode", "longitude": "long", "latitude": "lat", "shapes": shapes.name, "rank": 30},
        "frequency": {
            "terms": ["coverage", "fuel", "ageph", "power", "bm", "ageph:power", "geography"],
            "alpha": 550,
            "zones": 5,
        },
        "severity": {"terms": ["coverage", "ageph", "bm"], "alpha": 70},
    }
    return Study(Spec.parse(sections, "Belgium 1997"), {policies.name: policies, shapes.name: shapes})
