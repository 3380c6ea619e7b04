"""What the working tariff does to the price list, its accuracy and its customers, against a pinned one."""

from collections.abc import Callable
from dataclasses import dataclass

from pricing_core.arrays import Floats
from pricing_core.cache import already_computed, remember
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.price_gains import AccuracyChange, Experience, accuracy_change
from pricing_core.errors import InputError
from pricing_core.lazy import lazy
from pricing_core.registry import TARIFF
from pricing_core.study.study import PerilStudy, Study
from pricing_core.tariff import Loadings, Tariff


@dataclass(frozen=True)
class Consequences:
    """Of a move from a pinned tariff to a study's own, on the study's policies.

    For the study of one peril, prices are that peril's rates, since loadings and caps act on the whole policy.

    Attributes:
        study: Gives the policies and the working tariff. It may be a preview that was never saved.
        pinned: The tariff to compare with, of all the perils.
        pinned_study: The study that made `pinned`, if it is at hand. Only the check out of fold needs it.

    Examples:
        >>> study = Study.demo()
        >>> dearer = Consequences(study.with_settings("loadings", tax=0.08), study.tariff)
        >>> dearer.share_moved(0.05), dearer.share_moved(0.10), round(dearer.largest_rise, 6)
        (1.0, 0.0, 0.08)
    """

    study: Study
    pinned: Tariff
    pinned_study: Study | None = None

    @property
    def peril(self) -> str | None:
        return self.study.peril if isinstance(self.study, PerilStudy) else None

    @lazy
    def old(self) -> Tariff:
        """The pinned tariff, or its rates for the study's peril.

        Raises:
            InputError: If it lacks that peril, derives a column in another way, or does not price in the study's unit.
        """
        old = self.pinned.of_peril(self.peril) if self.peril else self.pinned
        definitions = {definition.name: definition for definition in self.study.portfolio.derived}
        for definition in old.derived:
            if definitions.get(definition.name, definition) != definition:
                raise InputError(f"The two derive `{definition.name}` in different ways. Pin the working tariff.")
        if (old.base_severity is not None) != self.study.has_money:
            raise InputError("One tariff prices in money and the other in claims, so they cannot be compared.")
        return old

    @property
    def levels(self) -> int:
        return level_count(self.study.tariff)

    @property
    def pinned_levels(self) -> int:
        return level_count(self.old)

    @lazy
    def impact(self) -> Impact:
        """On the customers who had a price."""
        old_prices = _prices(self.study, self.old)
        return Impact.of(self.study.portfolio, old_prices, _prices(self.study, self.study.tariff), old_prices > 0)

    def share_moved(self, change: float) -> float:
        """The share of customers whose price rises or falls by more than `change`."""
        return self.impact.share_above(change) + self.impact.share_below(-change)

    @property
    def largest_rise(self) -> float:
        """Of any one customer's price. 0 if none rises."""
        return max(float(self.impact.change.max()), 0.0)

    @lazy
    def accuracy(self) -> AccuracyChange | None:
        """Out of fold if that has been computed already, and otherwise in sample."""
        if self.can_check_out_of_fold and (checked := already_computed(self.out_of_fold)):
            return checked
        return self.in_sample()

    def in_sample(self) -> AccuracyChange | None:
        """The selected rates, before loadings and caps, on the claims that they were fitted to.

        None if the pinned tariff is no better than a flat rate, or has other perils.
        """

        def pinned_prices(study: Study, peril: str | None) -> Floats:
            return _prices(study, self.pinned.of_peril(peril) if peril else rates_of(self.pinned))

        def working_prices(study: Study) -> Floats:
            return _prices(study, rates_of(study.tariff))

        return self._accuracy(pinned_prices, working_prices, is_out_of_fold=False)

    @lazy
    def can_check_out_of_fold(self) -> bool:
        """The pinned study must have the same rows and folds."""
        pinned = self.pinned_study
        if pinned is None:
            return False
        study = self.study.whole if isinstance(self.study, PerilStudy) else self.study
        has_same_rows = already_computed(lambda: pinned.portfolio) is study.portfolio
        return has_same_rows and pinned.spec.validation == study.spec.validation

    def out_of_fold(self) -> AccuracyChange | None:
        """As `in_sample`, with both tariffs made again without each fold. This takes a fit per fold.

        Raises:
            InputError: Unless it `can_check_out_of_fold`.
        """
        pinned = self.pinned_study
        if pinned is None or not self.can_check_out_of_fold:
            raise InputError("The pinned tariff was made from other rows or folds. Pin one of this study.")

        def pinned_prices(_: Study, peril: str | None) -> Floats:
            return _prices_out_of_fold(pinned.perils[peril] if peril else pinned)

        return self._accuracy(pinned_prices, _prices_out_of_fold, is_out_of_fold=True)

    def _accuracy(
        self,
        pinned_prices: Callable[[Study, str | None], Floats],
        working_prices: Callable[[Study], Floats],
        *,
        is_out_of_fold: bool,
    ) -> AccuracyChange | None:
        """Each peril is judged on its own claims."""
        if not self.peril and set(self.pinned.perils) != set(self.study.perils):
            return None
        by_peril = self.study.perils.items() or [(self.peril, self.study)]
        old_gains = []
        new_gains = []
        total_loss = 0.0
        for peril, study in by_peril:
            experience = remember(Experience.of, study.portfolio, study.models.large_losses)
            flat_prices = _prices(study, _flat_rate(study.tariff))
            old_gains.append(experience.gains(pinned_prices(study, peril), flat_prices))
            new_gains.append(experience.gains(working_prices(study), flat_prices))
            total_loss += float(experience.losses.sum())
        return accuracy_change(old_gains, new_gains, total_loss, is_out_of_fold=is_out_of_fold)


def needs_boosting(study: Study) -> bool:
    """Whether making the tariff can take minutes."""
    specs = [peril.spec for peril in study.perils.values()] or [study.spec]
    return any(spec.method == "surrogate" or spec.tariff.detail == "full" for spec in specs)


def rates_of(tariff: Tariff) -> Tariff:
    """The base rates and tables alone."""
    return tariff.changed(updates=(), risk_load=None, loadings=Loadings(), limits=None)


def level_count(tariff: Tariff) -> int:
    """The levels of all tables. One that holds no policy, such as that for new values, is not counted."""
    return sum(exposure > 0 for table in tariff.tables for exposure in table.exposure)


def _flat_rate(tariff: Tariff) -> Tariff:
    """One price for all or, if the tariff is per mille, one rate."""
    insured = tariff.coverage.insured
    factors = [factor for factor in tariff.factors if insured and factor.name == insured.column]
    return Tariff(factors=factors, base_frequency=1, base_severity=1, base_rate=1, tables=[], insured=insured)


def _prices(study: Study, tariff: Tariff) -> Floats:
    return study.models.predict(tariff).premium


def _prices_out_of_fold(study: Study) -> Floats:
    return study.validate(TARIFF).predictions[TARIFF].premium
