"""A study's sign-off sheet. Each line is remembered by what it reads, so an edit of rates refits nothing."""

from collections.abc import Callable
from functools import partial

from pricing_core import progress
from pricing_core.cache import remember
from pricing_core.evaluation.parallel import in_threads
from pricing_core.signoff import Line, SignOff
from pricing_core.signoff.actual_expected import ACTUAL_EXPECTED, check_actual_expected
from pricing_core.signoff.balance import BALANCE, check_balance
from pricing_core.signoff.experience import Experience
from pricing_core.signoff.perils import merged_line
from pricing_core.signoff.sheet import Check
from pricing_core.signoff.stand_ins import STAND_INS, check_stand_ins
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.peril_edits import PerilEdits
from pricing_core.study.sign_off_checks import Checks
from pricing_core.tariff import Tariff
from pricing_core.tariff.coverage import ALL_PERILS

__all__ = ["Line", "Reviewer", "SignOff"]


class Reviewer:
    """Draws up the sheet of a study whose `tariff` is as sold."""

    def __init__(self, edited: EditedRates | PerilEdits, tariff: Tariff) -> None:
        self.edited = edited
        self.tariff = tariff

    def sheet(self, *, pygam: bool) -> SignOff:
        if isinstance(self.edited, PerilEdits):
            return self._of_all_perils(self.edited, pygam=pygam)
        checks = Checks(self.edited, self.tariff).in_order(pygam=pygam)
        return SignOff(tuple(check() for check in progress.steps(list(checks.values()), "Checking the tariff")))

    def _of_all_perils(self, edited: PerilEdits, *, pygam: bool) -> SignOff:
        """A line for each check, as for one peril. Stand-ins are judged on the whole price alone."""
        models = edited.models
        perils = {peril: Checks(of_peril, of_peril.tariff) for peril, of_peril in edited.by_peril.items()}
        checks = {peril: of_peril.in_order(pygam=pygam) for peril, of_peril in perils.items()}
        experiences = {peril: of_peril.experience for peril, of_peril in perils.items()}
        total = remember(Experience.of_total, models.portfolio, self.tariff, experiences)
        first = next(iter(perils.values()))
        of_total: dict[Check, Callable[[], Line]] = {
            BALANCE: partial(check_balance, total, models.losses, models.priced, models.total(edited.technical)),
            ACTUAL_EXPECTED: partial(remember, check_actual_expected, total, first.year_column),
        }

        def line_of(check: Check) -> Line:
            if check == STAND_INS:
                return remember(check_stand_ins, total, first.barred_columns(self.tariff))
            lines = {ALL_PERILS: of_total[check]()} if check in of_total else {}
            of_perils = in_threads(lambda peril: checks[peril][check](), list(perils), "peril")
            return merged_line(lines | dict(zip(perils, of_perils, strict=True)))

        in_order = list(next(iter(checks.values())))
        return SignOff(tuple(map(line_of, progress.steps(in_order, "Checking the tariff"))))
