"""A study is a spec and its data. A result is computed when first asked for, and remembered by what it depends on."""

from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, Self

import numpy as np
import pandas as pd

from pricing_core.commercial.rate_edits import edit_rates
from pricing_core.errors import InputError
from pricing_core.evaluation.accuracy import Validation
from pricing_core.lazy import lazy
from pricing_core.models import PricingModel
from pricing_core.phrases import counted, money
from pricing_core.portfolio import Portfolio
from pricing_core.reading import Source
from pricing_core.study.modelling import ModelStudy
from pricing_core.study.risking import RiskStudy
from pricing_core.study.sources import Files, motor_demo, portfolio_of, read_files
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.updating import UsageStudy
from pricing_core.study.validating import validate
from pricing_core.tariff import BinnedGlm, Loadings, Tariff
from pricing_core.tariff.bin_edits import Plan
from pricing_core.tariff.edits import RateEdit, SuspendedError

_NOTABLE_BALANCE = 0.05


@dataclass(frozen=True)
class _RateOutcome:
    position: int
    before: Tariff
    after: Tariff
    suspended: str | None = None


class Study:
    """`files` holds the bytes of each file that `spec` names.

    >>> study = Study.demo().with_settings("frequency", zones=4)
    >>> study.tariff.table("geography").grouping.labels
    ['Zone 1', 'Zone 2', 'Zone 3', 'Zone 4']
    """

    def __init__(self, spec: Spec, files: Files | None = None) -> None:
        self.spec, self.files = spec, dict(files or {})

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Read a study file, and the files and queries that it names."""
        source = Source.from_path(Path(path))
        spec = Spec.from_toml(source.data, source.name)
        return cls(spec, read_files(spec, Path(path).parent))

    @classmethod
    def from_frame(cls, policies: pd.DataFrame, data: dict[str, Any], **sections: Any) -> Self:
        """`data` and `sections` hold the keys of the study file's sections, without `file`."""
        source = Source("policies.parquet", policies.to_parquet(index=False))
        return cls(Spec.parse({"data": {"file": source.name, **data}, **sections}, "The study"), {source.name: source})

    @classmethod
    def demo(cls) -> Self:
        """The simulated motor portfolio."""
        return cls(motor_demo())

    def with_spec(self, spec: Spec) -> Self:
        return type(self)(spec, self.files)

    def with_settings(self, section: str, **changes: Any) -> Self:
        """The study with some keys of one section replaced."""
        return self.with_spec(self.spec.with_settings(section, **changes))

    @lazy
    def portfolio(self) -> Portfolio:
        return portfolio_of(self.spec, self.files)

    @lazy
    def models(self) -> TechnicalModels:
        return TechnicalModels(self.spec, self.portfolio)

    @lazy
    def risk(self) -> RiskStudy:
        return RiskStudy(self.models)

    @lazy
    def usage(self) -> UsageStudy | None:
        return UsageStudy(self.models, self.spec.usage) if self.spec.usage else None

    @property
    def name(self) -> str:
        """As given, or else the file's name without its folders."""
        return self.spec.name or PurePath(self.spec.data.file or "Query").name

    @property
    def has_money(self) -> bool:
        """False if prices are claims per year."""
        return self.portfolio.losses is not None or self.spec.severity.average is not None

    @lazy
    def technical(self) -> Tariff:
        """The rates that the models indicate."""
        return self.models.technical_tariff(self.spec.premium.basis)

    @lazy
    def tariff(self) -> Tariff:
        """The price list: after the edits, with any usage update, the risk loading and the loadings."""
        spec = self.spec
        if not self.has_money and spec.loadings != Loadings():
            raise InputError(
                "Loadings need a cost per claim. Name `amount` under `[data]`, or set `average` under `[severity]`."
            )
        tariff = self._rate_outcomes[-1].after if self._rate_outcomes else self.technical
        fitted = (
            [self.usage.update(model) for model in self.models.parts]
            if self.usage and self.usage.settings.apply
            else []
        )
        updates = [found.update for found in fitted if found]
        recorded = {name: self.portfolio.factors[name] for update in updates for name in update.features}
        return tariff.changed(
            name=self.name,
            factors=(*tariff.factors, *recorded.values()),
            updates=updates,
            risk_load=self.risk.load(spec.premium.basis, spec.risk.principle),
            loadings=spec.loadings,
        )

    def model(self, name: str) -> PricingModel:
        """`tariff`, `gam`, `glm`, a challenger, or `a+b` for the frequency of one with the severity of another."""
        return self.tariff if name == "tariff" else self.models.model(name)

    def predict(self, name: str = "tariff") -> pd.DataFrame:
        """Annual `frequency`, `severity` and `premium` of the modelled policies, indexed by their rows in the file."""
        return pd.DataFrame(vars(self.models.predict(self.model(name))), pd.Index(self.portfolio.rows, name="row"))

    def validate(self, *models: str) -> Validation:
        """Out of fold, by default for the GAM and the GLM."""
        return validate(self.models, models or ("gam", "glm"))

    def tariff_glm(self, part: ModelStudy) -> BinnedGlm:
        """The GLM behind the tariff."""
        return part.fit(self._plan(part))

    def edit_log(self) -> pd.DataFrame:
        """Each edit in order: why it is suspended, if it is; the deviance that it adds; its change to total premium."""
        edits = self.spec.edits
        log = pd.DataFrame({"edit": list(map(str, edits)), "reason": [edit.reason for edit in edits]}, dtype="str")
        log = log.assign(suspended=[self.suspended.get(at, "") for at in log.index], deviance=np.nan, premium=np.nan)
        for part in self.models.parts.values():
            for outcome in part.outcomes(self._plan(part)):
                if np.isnan(log.loc[outcome.position, "deviance"]):
                    log.loc[outcome.position, "deviance"] = part.cost(outcome)
        for found in self._rate_outcomes:
            log.loc[found.position, "premium"] = self.models.total(found.after) / self.models.total(found.before) - 1
        return log

    @lazy
    def suspended(self) -> dict[int, str]:
        """The edits that no longer fit, by position, and why."""
        of_bins = [outcome for part in self.models.parts.values() for outcome in part.outcomes(self._plan(part))]
        causes = {outcome.position: outcome.suspended for outcome in of_bins} | {
            o.position: o.suspended for o in self._rate_outcomes
        }
        for position, edit in enumerate(self.spec.edits):
            causes.setdefault(position, f"the study has no {getattr(edit, 'model', '')} model")
        return {position: cause for position, cause in sorted(causes.items()) if cause}

    def warnings(self) -> list[str]:
        """Everything that a reader of the prices should know."""
        notes = [
            *self.portfolio.warnings,
            *(note for part in self.models.parts.values() for note in part.warnings(self.tariff_glm(part))),
        ]
        notes += [
            f"Edit {at + 1} ({self.spec.edits[at]}) is suspended: {cause}." for at, cause in self.suspended.items()
        ]
        if (large := self.models.large_losses) is None:
            return notes
        currency, product = self.portfolio.currency, self.models.product(self.spec.premium.basis)
        if large.rule == "exclude" and large.large.any():
            policies = counted((~large.priced).sum(), "policy", "policies")
            notes.append(
                f"{policies} with large claims, {money(large.excess, currency)} in all, are left out of severity, "
                "premium totals and VaR."
            )
        collected = (
            self.models.total(self.technical) / product.scale * large.load / self.portfolio.amount[large.priced].sum()
        )
        if abs(collected - 1) > _NOTABLE_BALANCE:
            remedy = (
                f"Balancing multiplies them by {1 / collected:.3f}."
                if self.spec.premium.balance
                else "Balancing is off."
            )
            notes.append(f"The models' premiums are {collected:.1%} of the losses. {remedy}")
        return notes

    def _plan(self, part: ModelStudy) -> Plan:
        return part.plan if self.spec.premium.basis == "glm" else self.models.challengers(part.name).surrogate_plan

    @lazy
    def _rate_outcomes(self) -> list[_RateOutcome]:
        tariff, found = self.technical, []
        for position, edit in enumerate(self.spec.edits):
            if isinstance(edit, RateEdit):
                try:
                    edited = edit_rates(tariff, edit, self.models.total, self.models.total(self.technical))
                    found.append(_RateOutcome(position, tariff, tariff := edited))
                except SuspendedError as cause:
                    found.append(_RateOutcome(position, tariff, tariff, str(cause)))
        return found
