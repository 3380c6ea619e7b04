"""How far the priced factors stand in for a column that is for analysis only."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from pricing_core.arrays import Floats, Mask, ratio, sum_by
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.reading import UNKNOWN
from pricing_core.signoff.cuts import indicators
from pricing_core.signoff.experience import Experience, returning_holders
from pricing_core.signoff.sheet import FALSE_ALARMS, Check, Line, Remedy
from pricing_core.tariff import RateTable

STAND_INS = Check(
    "stand_ins",
    "Stand-ins",
    Remedy("Record why the factor is a risk in its own right, or take it out of the model.", "smooths"),
)
_REVEALING_AUC = 0.7
_LARGEST_GAP = 0.1
_MOST_GROUPS = 6
_MOST_LEVELS = 200
_SMALLEST_GROUP = 0.01
"""As a share of the exposure."""


@dataclass(frozen=True, eq=False)
class _Finding:
    """About one column: its `groups`, what each of the `tables` reveals of it alone, and the verdict."""

    groups: pd.DataFrame
    tables: pd.DataFrame
    sentence: str
    warns: bool


def check_stand_ins(experience: Experience, columns: tuple[str, ...]) -> Line:
    """A column warns if the tables reveal it beyond chance, and either reveal it well or price its groups apart."""
    if not columns:
        return STAND_INS.not_checked("The study lists no column, such as sex, under `analysis_only`.")
    if not experience.tariff.tables:
        return STAND_INS.not_checked("The tariff has no table.")
    levels = {table.label: _at_most_so_many(table, experience.levels(table)) for table in experience.tariff.tables}
    examined = [_examine(experience, name, levels) for name in columns]
    findings = [finding for finding in examined if finding]
    if not findings:
        return STAND_INS.not_checked(f"No such column has two groups with {_SMALLEST_GROUP:.0%} of the exposure each.")

    findings.sort(key=lambda finding: (not finding.warns, -finding.groups["AUC"].max()))
    tables = {
        "Each group's mean price, and how well all tables reveal it": pd.concat(each.groups for each in findings),
        "What each table reveals alone": pd.concat(each.tables for each in findings),
    }
    sentence = findings[0].sentence
    if others := findings[1:]:
        warning_count = sum(finding.warns for finding in others)
        sentence += f" Warnings for the other {counted(len(others), 'column')}: {warning_count}."
    return STAND_INS.line(sentence, warns=findings[0].warns, tables=tables)


def area_under_curve(score: Floats, inside: Floats, outside: Floats) -> float:
    """The chance that weight `inside` a group scores above weight `outside` it. A tie counts for half."""
    distinct, rank = np.unique(score.round(10), return_inverse=True)
    of_inside = sum_by(rank, inside, len(distinct))
    of_outside = sum_by(rank, outside, len(distinct))
    beaten = np.cumsum(of_outside) - of_outside / 2
    return float(of_inside @ beaten / (inside.sum() * outside.sum()))


def _at_most_so_many(table: RateTable, levels: Segments) -> Segments:
    """A table with a rate per area is joined into classes of like rates, or least squares would be slow and overfit."""
    count = len(levels.labels)
    if count <= _MOST_LEVELS:
        return levels
    rank = np.argsort(np.argsort(table.selected, kind="stable"))
    class_of_level = rank * _MOST_LEVELS // count
    return Segments(tuple(map(str, range(_MOST_LEVELS))), class_of_level[levels.index])


def _examine(experience: Experience, name: str, levels: dict[str, Segments]) -> _Finding | None:
    """On the rows where the column is known."""
    portfolio = experience.portfolio
    label = portfolio.label(name)
    segmented = segments(portfolio, name, _MOST_GROUPS)
    is_known = np.array(segmented.labels) != UNKNOWN
    exposure = portfolio.exposure * is_known[segmented.index]
    if not exposure.any():
        return None
    shares = segmented.total(exposure) / exposure.sum()
    large = np.flatnonzero(shares >= _SMALLEST_GROUP)
    if len(large) < 2:
        return None

    is_member = segmented.index[:, None] == large
    scores, parameters = _linear_probabilities(list(levels.values()), is_member, exposure)
    inside = is_member * exposure[:, None]
    outside = ~is_member * exposure[:, None]
    aucs = [area_under_curve(*of_group) for of_group in zip(scores.T, inside.T, outside.T, strict=True)]
    mean_price = experience.price @ inside / inside.sum(axis=0)
    names = np.array(segmented.labels)[large]
    groups = pd.DataFrame({"column": label, "group": names, "share": shares[large], "mean_price": mean_price})
    groups["AUC"] = aucs

    clearest = int(np.argmax(aucs))
    alone = [_auc_of_table(table, inside[:, clearest], outside[:, clearest]) for table in levels.values()]
    tables = pd.DataFrame({"column": label, "table": list(levels), "AUC": alone}).sort_values("AUC", ascending=False)

    # Without any link, n·R² of a linear probability model is χ² with as many degrees as the model has slopes.
    share = shares[large[clearest]]
    explained = np.average((scores[:, clearest] - share) ** 2, weights=exposure) / (share * (1 - share))
    p_value = special.chdtrc(max(parameters - 1, 1), _effective_holders(portfolio, exposure) * explained)
    is_beyond_chance = p_value < FALSE_ALARMS / len(large)

    gap = mean_price.max() / mean_price.min() - 1
    source = f"most of all `{tables['table'].iloc[0]}`" if is_beyond_chance else "which is within chance"
    sentence = (
        f"The priced factors reveal `{label}` with an AUC of {aucs[clearest]:.2f} (0.5 is a coin toss), {source}. "
        f"On average `{names[mean_price.argmax()]}` pays {gap:.1%} more than `{names[mean_price.argmin()]}`."
    )
    warns = is_beyond_chance and (aucs[clearest] >= _REVEALING_AUC or gap > _LARGEST_GAP)
    return _Finding(groups, tables, sentence, bool(warns))


def _linear_probabilities(tables: list[Segments], is_member: Mask, weights: Floats) -> tuple[Floats, int]:
    """Least squares of each group's indicator on the levels: the fits, of shape (rows, groups), and the rank."""
    design = sparse.hstack([indicators(table.index, len(table.labels)) for table in tables], format="csr")
    weighted = design.T * weights
    gram = (weighted @ design).toarray()
    coefficients, _, rank, _ = np.linalg.lstsq(gram, weighted @ is_member.astype(np.float64), rcond=1e-10)
    return design @ coefficients, int(rank)


def _auc_of_table(table: Segments, inside: Floats, outside: Floats) -> float:
    of_inside = table.total(inside)
    of_outside = table.total(outside)
    return area_under_curve(np.nan_to_num(ratio(of_inside, of_inside + of_outside)), of_inside, of_outside)


def _effective_holders(portfolio: Portfolio, exposure: Floats) -> float:
    """(Σw)² / Σw² over the policyholders' exposures w. A cell's policies share its exposure equally."""
    holder = returning_holders(portfolio)
    squares = exposure**2 / portfolio.size if holder is None else np.bincount(holder, exposure) ** 2
    return float(exposure.sum() ** 2 / squares.sum())
