"""A study is a spec and its data. A result is computed when first asked for, and remembered by what it depends on."""

from pathlib import Path, PurePath
from typing import Any, Self, cast

import pandas as pd

from pricing_core.cache import remember
from pricing_core.commercial.caps import CappedTariff, cap_tariff
from pricing_core.datasets import motor_demo
from pricing_core.errors import InputError
from pricing_core.evaluation.accuracy import Validation
from pricing_core.fitting import BinnedGlm
from pricing_core.lazy import lazy
from pricing_core.models import PricingModel
from pricing_core.notebook import result_html
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.rating import TABLE_METHODS
from pricing_core.reading import FrameSource, Source
from pricing_core.registry import GAM, GLM, TARIFF
from pricing_core.study.component import Component
from pricing_core.study.cover_options import option_table, with_options
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.peril_edits import PerilEdits
from pricing_core.study.peril_models import PerilModels, models_of
from pricing_core.study.peril_settings import PERIL_SECTIONS
from pricing_core.study.risk import RiskStudy
from pricing_core.study.sign_off import Reviewer, SignOff
from pricing_core.study.sources import Files, portfolio_of, read_files
from pricing_core.study.spec import Spec
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.usage import UsageStudy
from pricing_core.study.validation import fold_warnings, validate
from pricing_core.study.warnings import study_warnings
from pricing_core.tariff import Loadings, Tariff, Update


class Study:
    """A portfolio, and every decision that turns it into a tariff.

    A study cannot be changed: `with_settings` returns another. The two share every result that the change leaves
    alone, so moving α refits no GAM.

    Args:
        spec: The decisions.
        files: The content of each file that `spec` names, by that name.

    Examples:
        >>> study = Study.demo().with_settings("frequency", zones=4)
        >>> study.tariff.table("geography").grouping.labels
        ['Zone 1', 'Zone 2', 'Zone 3', 'Zone 4']
    """

    def __init__(self, spec: Spec, files: Files | None = None) -> None:
        self.spec = spec
        self.files = dict(files or {})

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Read a study file, and the files and queries that it names.

        Args:
            path: The study file. The paths inside it are relative to its folder.

        Raises:
            InputError: If a file cannot be read, or the study file has an unknown key or a bad value.
        """
        source = Source.from_path(Path(path))
        spec = Spec.from_toml(source.data, source.name)
        return cls(spec, read_files(spec, Path(path).parent))

    @classmethod
    def from_frame(cls, policies: pd.DataFrame, data: dict[str, Any], **sections: Any) -> Self:
        """Start from a data frame.

        Args:
            policies: A pandas or Polars frame, with a row per policy period or per cell. It is copied.
            data: The keys of the study file's `[data]` section, without `file`.
            **sections: Any other section of the study file, as a dictionary of its keys.

        Raises:
            InputError: If a key is unknown or a value is not allowed. The data is checked when it is first used.

        Examples:
            >>> cells = pd.DataFrame({"fuel": ["diesel", "petrol"], "years": [4000, 6000], "claims": [600, 600]})
            >>> study = Study.from_frame(cells, {"exposure": "years", "claims": "claims"})
            >>> study.predict()["frequency"].round(2).tolist()
            [0.15, 0.1]
        """
        source = FrameSource("policies.parquet", policies)
        spec = Spec.parse({"data": {"file": source.name, **data}, **sections}, "The study")
        return cls(spec, {source.name: source})

    @classmethod
    def demo(cls) -> Self:
        """The study of a simulated motor portfolio."""
        return cls(Spec.parse(motor_demo(), "The demo"))

    def with_spec(self, spec: Spec) -> Self:
        """The same data under another spec."""
        return type(self)(spec, self.files)

    def with_settings(self, section: str, **changes: Any) -> Self:
        """The study with some keys of one section replaced.

        Args:
            section: The section's name in the study file, such as `"frequency"`.
            **changes: Its keys, with their new values.

        Raises:
            InputError: If there is no such section or key, or if a value is not allowed.
        """
        return self.with_spec(self.spec.with_settings(section, **changes))

    @property
    def name(self) -> str:
        """As the spec gives it, or else the file's name without its folders."""
        return self.spec.name or PurePath(self.spec.data.file or "Query").name

    @lazy
    def portfolio(self) -> Portfolio:
        """The policies after the checks, with an account of every row."""
        return portfolio_of(self.spec, self.files)

    @property
    def has_money(self) -> bool:
        """False if prices are claims per year, since the study has neither amounts nor an assumed cost per claim."""
        return self.portfolio.losses is not None or self.spec.severity.average is not None

    @lazy
    def models(self) -> TechnicalModels:
        """The GAMs, GLMs and challengers."""
        return models_of(self.spec, self.portfolio)

    @lazy
    def perils(self) -> dict[str, "PerilStudy"]:
        """A study of each peril that has claims, by name. Empty if the study does not tell perils apart."""
        if not isinstance(self.models, PerilModels):
            return {}
        return {name: PerilStudy(self, name, models) for name, models in self.models.perils.items()}

    @lazy
    def risk(self) -> RiskStudy:
        """Loss distributions, premium principles, the Bayesian tariff and the back-test."""
        return RiskStudy(self.models)

    @lazy
    def usage(self) -> UsageStudy | None:
        """The update by driving behaviour. None without a `[usage]` section."""
        return UsageStudy(self.models, self.spec.usage) if self.spec.usage else None

    @property
    def technical(self) -> Tariff:
        """The rates that the models indicate, before any edit of rates and any loading."""
        return self._edited_rates.technical

    @property
    def tariff(self) -> Tariff:
        """The price list: after the edits, with any usage update, the risk loading, the loadings, and last the caps.

        Raises:
            InputError: If the data or a setting does not allow a tariff. The message names the cause.
        """
        return self._capped.tariff

    @property
    def cap_warnings(self) -> list[str]:
        """Where the caps on changes, the minimum premium and the total cannot all be held."""
        return list(self._capped.warnings) if self.spec.caps else []

    @lazy
    def uncapped(self) -> Tariff:
        """The price list before any caps on changes.

        Raises:
            InputError: If the data or a setting does not allow a tariff. The message names the cause.
        """
        spec = self.spec
        if not self.has_money and spec.loadings != Loadings():
            raise InputError(
                "Loadings need a cost per claim. Name `amount` under `[data]`, or set `average` under `[severity]`."
            )
        edited = with_options(self._edited_rates.tariff, self.models)
        updates = self._usage_updates()
        recorded_features = {name: self.portfolio.factors[name] for update in updates for name in update.features}
        return edited.changed(
            name=self.name,
            factors=(*edited.factors, *recorded_features.values()),
            updates=updates,
            risk_load=self.risk.load(spec.basis, spec.risk.principle),
            loadings=spec.loadings,
        ).deriving(self.portfolio.derived)

    def model(self, name: str) -> PricingModel:
        """A model that can price any table of policies.

        Args:
            name: `tariff`, `gam`, `glm`, a challenger, or `a+b` for the frequency of one with the severity of another.

        Raises:
            InputError: If there is no such model.
        """
        return self.tariff if name == TARIFF else self.models.model(name)

    def predict(self, name: str = TARIFF) -> pd.DataFrame:
        """Price the modelled policies.

        Args:
            name: As for `model`.

        Returns:
            The annual `frequency`, `severity` and `premium`, indexed by each policy's row in the file.

        Examples:
            >>> list(Study.demo().predict("gam").columns)
            ['frequency', 'severity', 'premium']
        """
        prediction = self.models.predict(self.model(name))
        return pd.DataFrame(vars(prediction), index=pd.Index(self.portfolio.rows, name="row"))

    def validate(self, *models: str) -> Validation:
        """Judge models on policies that they never saw.

        Args:
            *models: Names as for `model`. By default the GAM, the GLM and, if its rates are edited, the tariff.
                `tariff` is judged on its selected rates, before any usage update, loadings and caps.

        Returns:
            The predictions out of fold, which give a leaderboard and a Gini matrix.
        """
        by_default = (GAM, GLM, TARIFF) if self.spec.edits_rates else (GAM, GLM)
        return validate(self.models, models or by_default, past_only=self.spec.validation.is_by_time)

    def tariff_glm(self, part: Component) -> BinnedGlm:
        """The GLM behind the tariff, for one of `models.components`."""
        return self.models.tables(self.spec.method).glm(part.name)

    def cover_option_table(self) -> pd.DataFrame:
        """What each deductible and limit of `[[cover_options]]` removes. Empty without such a section.

        Returns:
            For each `option`, after its `peril` if there are several: its `deductible` and `limit`; the portfolio's
            `exposure` with it; the `claims` above that deductible; the share of the widest option's loss that is
            `eliminated`, with the `lower` and `upper` end of its 95% interval; and the `relativity` that is charged.

        Raises:
            InputError: If single claims are not known, or do not show what some option would pay.
        """
        return option_table(self.models)

    def edit_log(self) -> pd.DataFrame:
        """The hand edits, in order.

        Returns:
            For each `edit`: its `reason`; why it is `suspended`, if it is; the `deviance` that it adds; the
            share by which it changes the total `premium`; and the points that it adds to the `gini`. Deviance and
            Gini are in sample, of the premium against the capped losses, whatever the premium's total.
        """
        return self._edited_rates.log()

    @property
    def suspended(self) -> dict[int, str]:
        """The edits that no longer fit, by their position from 0, and why."""
        return self._edited_rates.suspended

    def warnings(self) -> list[str]:
        """Everything that a reader of the prices should know, a sentence or two each."""
        of_usage = self.usage.warnings() if self.usage else []
        of_models = study_warnings(self.models, self._edited_rates)
        return [*of_models, *self.risk.warnings(), *of_usage, *self.cap_warnings, *fold_warnings(self.models)]

    def sign_off(self, *, pygam: bool = False) -> SignOff:
        """Check the tariff as it is edited and sold.

        Args:
            pygam: Whether pyGAM fits the smooths again too, which can take minutes.

        Returns:
            A line per check, which passes, warns or says why it cannot be made.
        """
        return Reviewer(self._edited_rates, self.tariff).sheet(pygam=pygam)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"

    def _repr_html_(self) -> str:
        """Displaying a study checks its data, but fits nothing."""
        totals = self.portfolio.totals
        facts = {
            "Rows": f"{totals.rows:,}",
            "Years of exposure": f"{totals.exposure:,.0f}",
            "Claims": f"{totals.claims:,.0f}",
            "Rating factors": listed(self.portfolio.rating_factors, most=20, quote=""),
            "Method": TABLE_METHODS[self.spec.method].label,
            "Edits": len(self.spec.edits),
        }
        return result_html(self.name, facts, {"From the file to the model": self.portfolio.reconciliation()})

    @lazy
    def _edited_rates(self) -> EditedRates | PerilEdits:
        return PerilEdits(self.models) if isinstance(self.models, PerilModels) else EditedRates(self.models)

    @lazy
    def _capped(self) -> CappedTariff:
        caps = self.spec.caps
        if caps is None:
            return CappedTariff(self.uncapped)
        if caps.old_tariff is None and self.spec.data.premium_is == "earned":
            raise InputError(
                "Caps on changes need the current premium as an annual amount. Add such a column to the file."
            )
        return remember(cap_tariff, self.uncapped, caps, self.portfolio)

    def _usage_updates(self) -> list[Update]:
        if not (self.usage and self.usage.settings.apply):
            return []
        if self.perils:
            raise InputError("A usage update acts on one frequency and one severity, so it needs a study of one peril.")
        fitted_updates = [self.usage.update(component) for component in self.models.components]
        return [fitted.update for fitted in fitted_updates if fitted]


class PerilStudy(Study):
    """One peril of a study, on the policies that have its cover. Its tariff has no loadings.

    Attributes:
        whole: The study of all the perils.
        peril: This one's name.
    """

    def __init__(self, whole: Study, peril: str, models: TechnicalModels) -> None:
        super().__init__(models.spec, whole.files)
        self.whole = whole
        self.peril = peril
        self.__dict__.update(portfolio=models.portfolio, models=models)

    def with_spec(self, spec: Spec) -> Self:
        """The same peril's rows under another spec. `whole` does not change."""
        return type(self)(self.whole, self.peril, self.models.on(spec, self.portfolio))

    def with_settings(self, section: str, **changes: Any) -> Self:
        """The same peril, of a whole study in which it overrides these keys. Other sections change for all perils."""
        if section in PERIL_SECTIONS:
            whole = self.whole.with_spec(self.whole.spec.with_peril_settings(self.peril, section, **changes))
        else:
            whole = self.whole.with_settings(section, **changes)
        return cast(Self, whole.perils[self.peril])
