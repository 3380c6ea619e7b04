"""One line of the sheet for several perils."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pricing_core.phrases import listed
from pricing_core.signoff.sheet import Line, Status

_MOST_QUOTED = 3


def merged_line(by_peril: Mapping[str, Line]) -> Line:
    """It warns if any peril does. Its sentence, its tables and its charts all name their perils."""
    perils_that: dict[Status, list[str]] = {"warn": [], "pass": [], "not checked": []}
    for peril, line in by_peril.items():
        perils_that[line.status].append(peril)
    status = next(status for status, perils in perils_that.items() if perils)

    verdicts = [(peril, line.status, line.sentence) for peril, line in by_peril.items()]
    tables = {"By peril": pd.DataFrame(verdicts, columns=["peril", "status", "reason"])}
    for heading in dict.fromkeys(heading for line in by_peril.values() for heading in line.tables):
        of_perils = {peril: line.tables[heading] for peril, line in by_peril.items() if heading in line.tables}
        tables[heading] = pd.concat(of_perils, names=["peril"]).reset_index("peril").reset_index(drop=True)

    exhibits = [
        replace(exhibit, title=f"{peril}: {exhibit.title}")
        for peril, line in by_peril.items()
        for exhibit in line.exhibits
    ]
    exhibits.sort(key=lambda exhibit: not exhibit.warns)
    first = next(iter(by_peril.values()))
    sentence = _sentence(by_peril, perils_that)
    return replace(first, status=status, sentence=sentence, tables=tables, exhibits=tuple(exhibits))


def _sentence(by_peril: Mapping[str, Line], perils_that: Mapping[Status, list[str]]) -> str:
    reasons = {line.sentence for line in by_peril.values()}
    if len(reasons) == 1 and perils_that["not checked"]:
        return reasons.pop()
    quoted = perils_that["warn"][:_MOST_QUOTED] or perils_that["pass"][:1]
    sentences = [f"{peril}: {by_peril[peril].sentence}" for peril in quoted]
    openings: dict[Status, str] = {"warn": "It also warns for", "pass": "It passes for", "not checked": "Not checked:"}
    for status, opening in openings.items():
        if others := [peril for peril in perils_that[status] if peril not in quoted]:
            sentences.append(f"{opening} {listed(others, most=20)}.")
    return " ".join(sentences)
