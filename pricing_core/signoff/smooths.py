"""pyGAM's check of the smooths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import PortfolioSample
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.fitting.gams import fit_formula
from pricing_core.models import Effect, Gam, NumberAxis
from pricing_core.models.formula import GamFormula
from pricing_core.phrases import counted
from pricing_core.signoff.sheet import Check, Exhibit, Line, Remedy

SMOOTHS = Check(
    "pygam",
    "Smooths by pyGAM",
    Remedy("Look at the curve. A real step, a direction or a polynomial explains a gap: pyGAM has none.", "smooths"),
)
_TOLERANCE = np.log(1.05)
_ERRORS_APART = 3
_LARGEST_SHARE_APART = 0.1
_LARGEST_LOG = 20


@dataclass(frozen=True)
class SmoothFit:
    """A component's `sample`, and the `formula` of its GAM."""

    sample: PortfolioSample
    formula: GamFormula


def check_smooths(fits: Mapping[str, SmoothFit]) -> Line:
    """Both engines fit the same terms. Their curves are apart where they differ by three errors and by 5%."""
    lines = []
    exhibits = []
    refusals = []
    for name, fit in fits.items():
        ours = remember(fit_formula, fit.sample, replace(fit.formula, engine="indexed"))
        terms = [term for term in fit.formula.terms if ours.effects[term].kind == "smooth"]
        if not terms:
            continue
        try:
            theirs = _by_pygam(fit)
        except InputError as cause:
            refusals.append(f"{name.capitalize()} is not checked: {str(cause).partition('. ')[0]}.")
            continue
        # pyGAM's errors know nothing of overdispersion or of policyholders who return.
        assert ours.posterior is not None
        widening = np.sqrt(max(ours.posterior.dispersion / theirs.dispersion, 1))
        for term in terms:
            title = f"{fit.sample.portfolio.label(term)} ({name})"
            their_effect = theirs.effects[term]
            curves = _curves(ours.effects[term], replace(their_effect, errors=widening * their_effect.errors))
            share_apart = np.average(curves.pop("is_apart"), weights=curves["exposure"])
            gap = np.average(np.abs(np.log(curves["ours"] / curves["pyGAM"])), weights=curves["exposure"])
            warns = bool(share_apart > _LARGEST_SHARE_APART)
            lines.append({"smooth": title, "typical_ratio": np.exp(gap), "share_apart": share_apart, "warns": warns})
            exhibits.append(Exhibit(title, curves, ("pyGAM", "ours"), "Relativity", warns))
    if not lines:
        return SMOOTHS.not_checked(" ".join(refusals) or "The models have no smooth of a number.")

    table = pd.DataFrame(lines).sort_values(["share_apart", "typical_ratio"], ascending=False)
    worst = table.iloc[0]
    sentence = (
        f"pyGAM agrees on {(~table['warns']).sum()} of {counted(len(table), 'smooth')}. Furthest is "
        f"`{worst['smooth']}`: typically by {worst['typical_ratio'] - 1:.1%}, and beyond its errors for "
        f"{worst['share_apart']:.0%} of the exposure."
    )
    warns = table["warns"].any()
    return SMOOTHS.line(" ".join([sentence, *refusals]), warns=warns, tables={"Smooths": table}, exhibits=exhibits)


def _by_pygam(fit: SmoothFit) -> Gam:
    unconstrained = replace(fit.formula, engine="pygam", monotone=(), polynomial=())
    return remember(fit_formula, fit.sample, unconstrained)


def _curves(ours: Effect, theirs: Effect) -> pd.DataFrame:
    """At each value that has exposure, each about its own mean."""
    (axis,) = ours.axes
    assert isinstance(axis, NumberAxis)
    occupied = np.flatnonzero(ours.exposure[: len(axis.centres)])
    exposure = ours.exposure[occupied]
    our_logs = ours.values[occupied] - np.average(ours.values[occupied], weights=exposure)
    their_logs = theirs.values[occupied] - np.average(theirs.values[occupied], weights=exposure)
    error = np.maximum(ours.errors, theirs.errors)[occupied]
    margin = (Z_95 * theirs.errors[occupied]).clip(max=_LARGEST_LOG)
    return pd.DataFrame(
        {
            "level": axis.centres[occupied],
            "exposure": exposure,
            "ours": np.exp(our_logs),
            "pyGAM": np.exp(their_logs),
            "pyGAM_lower": np.exp(their_logs - margin),
            "pyGAM_upper": np.exp(their_logs + margin),
            "is_apart": np.abs(our_logs - their_logs) > np.maximum(_ERRORS_APART * error, _TOLERANCE),
        }
    )
