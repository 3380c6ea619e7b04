"""Reversals and jumps: where the price along an ordered factor would be hard to explain."""

from dataclasses import asdict, dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.phrases import counted, listed
from pricing_core.signoff.experience import Experience, Measure
from pricing_core.signoff.profiles import Profile
from pricing_core.signoff.sheet import Check, Exhibit, Line, Remedy

SHAPE = Check(
    "shape",
    "Reversals and jumps",
    Remedy("Against a reversal, state a direction or raise α. Against a jump, add a cut or undo the edit.", "bins"),
)
_NOTABLE_REVERSAL = np.log(1.03)
_JUMP = np.log(1.25)
_CLIFF = np.log(1.5)
"""A jump that warns even if the claims bear it out."""
_MOST_TURNS = 3
_BORNE_OUT = 2.0
"""In standard errors."""


@dataclass(frozen=True)
class _Move:
    """The price changes by the `ratio` from `start` to `end`. The claims say so with this `evidence`, as a z-score."""

    factor: str
    kind: str
    start: str
    end: str
    ratio: float
    evidence: float
    warns: bool


@dataclass(frozen=True, eq=False)
class _Observed:
    """By position: a measure's `actual` total, that total's `dispersion`, and what is expected at a relativity of 1."""

    actual: Floats
    dispersion: Floats
    at_base: Floats

    @classmethod
    def of(cls, measure: Measure, profile: Profile) -> "_Observed":
        segmented = profile.segments()
        at_base = segmented.total(measure.expected)[:-1] / np.exp(profile.mean(measure.relativities))
        return cls(segmented.total(measure.actual)[:-1], np.nan_to_num(measure.dispersions(segmented)[:-1]), at_base)

    def rise(self, before: Ints, after: Ints) -> float:
        """The score test that the positions `after` cost more than those `before`, given their joint total."""
        both = np.concatenate([before, after])
        total = self.actual[both].sum()
        if not (total and self.at_base[before].any() and self.at_base[after].any()):
            return 0.0
        share = self.at_base[after].sum() / self.at_base[both].sum()
        dispersion = np.average(self.dispersion[both], weights=self.at_base[both])
        return float((self.actual[after].sum() - share * total) / np.sqrt(dispersion * total * share * (1 - share)))


def check_shape(experience: Experience) -> Line:
    """A reversal runs against its factor's longest rise or fall. A jump lies between two neighbours."""
    portfolio = experience.portfolio
    moves: list[_Move] = []
    turns = {}
    exhibits = []
    for factor in experience.tariff.factors:
        if factor.kind not in {"number", "ordered"} or not experience.tariff.margins(factor.name):
            continue
        profile = Profile.along(experience.tariff, portfolio, factor.name)
        exposure = profile.segments().total(portfolio.exposure)[:-1]
        occupied = np.flatnonzero(exposure)
        if len(occupied) < 2:
            continue
        logs = profile.mean()
        legs = _legs(logs, occupied)
        of_factor = _moves(experience, profile, occupied, legs)
        moves += of_factor
        turns[factor.label] = max(len(legs) - 1, 0)

        relativities = np.exp(logs - logs[exposure.argmax()])
        table = pd.DataFrame({"level": profile.labels, "exposure": exposure, "price": relativities}).iloc[occupied]
        warns = turns[factor.label] > _MOST_TURNS or any(move.warns for move in of_factor)
        exhibits.append(Exhibit(factor.label, table, ("price",), "Relativity", warns))
    if not turns:
        return SHAPE.not_checked("The tariff has no table whose levels stand in an order.")

    moves.sort(key=lambda move: (not move.warns, -abs(np.log(move.ratio))))
    tables = {
        "Reversals and jumps, with the evidence in standard errors": pd.DataFrame(map(asdict, moves)),
        "Changes of direction": pd.DataFrame({"factor": list(turns), "turns": list(turns.values())}),
    }
    warns = any(exhibit.warns for exhibit in exhibits)
    return SHAPE.line(_sentence(moves, turns), warns=warns, tables=tables, exhibits=exhibits)


def _legs(logs: Floats, occupied: Ints) -> list[Ints]:
    """The positions of each rise and of each fall, from one extreme to the next. A small wiggle ends neither."""
    heights = logs[occupied]
    extremes = []
    direction = 0.0
    lowest = highest = 0
    for position, height in enumerate(heights):
        if height >= heights[highest]:
            highest = position
        if height <= heights[lowest]:
            lowest = position
        if direction <= 0 and height - heights[lowest] > _NOTABLE_REVERSAL:
            extremes.append(lowest)
            direction = 1
            highest = position
        elif direction >= 0 and heights[highest] - height > _NOTABLE_REVERSAL:
            extremes.append(highest)
            direction = -1
            lowest = position
    extremes.append(highest if direction > 0 else lowest)
    return [occupied[start : end + 1] for start, end in pairwise(extremes)]


def _moves(experience: Experience, profile: Profile, occupied: Ints, legs: list[Ints]) -> list[_Move]:
    logs = profile.mean()
    observed = [_Observed.of(measure, profile) for measure in experience.measures]
    label = experience.portfolio.label(profile.factor)

    def move(kind: str, positions: Ints) -> _Move:
        first, last = positions[0], positions[-1]
        change = logs[last] - logs[first]
        is_past_halfway = (logs[positions] - logs[first]) / change > 0.5
        rises = [measure.rise(positions[~is_past_halfway], positions[is_past_halfway]) for measure in observed]
        evidence = float(max(np.sign(change) * rise for rise in rises))
        warns = evidence < _BORNE_OUT or (kind == "jump" and abs(change) > _CLIFF)
        start, end = profile.labels[first], profile.labels[last]
        return _Move(label, kind, start, end, float(np.exp(change)), evidence, bool(warns))

    changes = [logs[leg[-1]] - logs[leg[0]] for leg in legs]
    main_change = max(changes, key=abs, default=0.0)
    reversals = [leg for leg, change in zip(legs, changes, strict=True) if change * main_change < 0]
    jumps = [np.array(pair) for pair in pairwise(occupied) if abs(logs[pair[1]] - logs[pair[0]]) > _JUMP]
    return [*(move("reversal", leg) for leg in reversals), *(move("jump", pair) for pair in jumps)]


def _sentence(moves: list[_Move], turns: dict[str, int]) -> str:
    reversals = sum(move.kind == "reversal" for move in moves)
    sentence = (
        f"Along {counted(len(turns), 'ordered factor')} the price has {counted(reversals, 'reversal')} and "
        f"{counted(len(moves) - reversals, 'jump')} of over {np.expm1(_JUMP):.0%}."
    )
    if moves and moves[0].warns:
        worst = moves[0]
        doubt = "which the claims do not bear out" if worst.evidence < _BORNE_OUT else "in one step"
        sentence += f" `{worst.factor}` goes {worst.ratio - 1:+.0%} from `{worst.start}` to `{worst.end}`, {doubt}."
    elif moves:
        sentence += " The claims bear out each."
    if restless := [factor for factor, count in turns.items() if count > _MOST_TURNS]:
        sentence += f" The direction changes more than {_MOST_TURNS} times along {listed(restless)}."
    return sentence
