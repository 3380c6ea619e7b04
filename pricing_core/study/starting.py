"""From an upload to a first tariff."""

from pathlib import Path

from pricing_core import progress
from pricing_core.geography import GEOGRAPHY
from pricing_core.portfolio.belgium import fetch_belgium
from pricing_core.portfolio.headers import header_role
from pricing_core.reading import Source
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study


def first_tariff(study: Study) -> Study:
    """Search the terms, α and zones, and write them into the spec, so that later changes need no new search.

    A factor named like sex starts as analysis only.
    """
    sensitive = [name for name in study.portfolio.factors if header_role(name) == "sex"]
    study = study.with_settings(
        "data", analysis_only=tuple(dict.fromkeys([*study.spec.data.analysis_only, *sensitive]))
    )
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
