"""What every export is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pricing_core.registry import GAM
from pricing_core.study import Study
from pricing_core.tariff import Tariff


@dataclass(frozen=True)
class Handover:
    """A tariff that is to leave the app, with the study that it belongs to.

    Attributes:
        study: Gives the portfolio, the map and the working tariff.
        versions: The saved tariffs, by name.
        version: The name of the one to export, or None for the working tariff.
    """

    study: Study
    versions: Mapping[str, Tariff] = field(default_factory=dict)
    version: str | None = None

    @property
    def tariff(self) -> Tariff:
        """The tariff to export."""
        return self.study.tariff if self.version is None else self.versions[self.version]


def compared_models(study: Study) -> tuple[str, str]:
    """The two models that the summary and the report compare: the GAM, and the GLM that the tariff starts from."""
    return GAM, study.spec.basis
