"""How well the policies' area codes match the attributes of a map."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.errors import InputError
from pricing_core.geography.locator import KeysByPrefix, keys_by_prefix
from pricing_core.geography.shapes import Shapes


@dataclass(frozen=True)
class Match:
    """How many codes the policies and the map share, once a prefix is taken off each side."""

    count: int
    policy_prefix: str
    map_prefix: str


def best_key(shapes: Shapes, areas: pd.Categorical) -> str:
    """The attribute of the map that matches most area codes. One that only numbers the shapes counts for half."""
    if shapes.attributes.frame.columns.empty:
        raise InputError(f"{shapes.attributes.name} has no attributes. Export it with each area's code.")
    merits: dict[str, float] = {}
    for attribute, count in _match_counts(shapes, areas).items():
        merits[attribute] = count / 2 if attribute in shapes.row_numbers else count
    return max(merits, key=merits.__getitem__)


def merit_as_areas(shapes: Shapes, areas: pd.Categorical) -> float:
    """How well a column serves as area codes: the share of them that the map has, times the root of their number."""
    counts = _match_counts(shapes, areas)
    matches = max((counts[attribute] for attribute in counts if attribute not in shapes.row_numbers), default=0)
    if matches <= 1:
        return 0
    return matches**1.5 / len(areas.categories)


def _match_counts(shapes: Shapes, areas: pd.Categorical) -> dict[str, int]:
    policy_keys = keys_by_prefix(areas.categories.tolist())
    return {attribute: best_match(policy_keys, map_keys).count for attribute, map_keys in shapes.keys.items()}


def best_match(policy_keys: KeysByPrefix, map_keys: KeysByPrefix) -> Match:
    matches = []
    for policy_prefix, of_policies in policy_keys.items():
        for map_prefix, of_map in map_keys.items():
            matches.append(Match(len(of_policies & of_map), policy_prefix, map_prefix))
    return max(matches, key=lambda match: match.count)
