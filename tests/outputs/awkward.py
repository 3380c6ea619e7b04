"""Any tariff, and policies written in every way that `score` can read."""

import io
import unicodedata
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pricing_core import Tariff, score
from pricing_core.reading import ReadOptions, Source, read_table
from tests.outputs.engines import DECIMAL

WORDS = [
    "Land Rover", "Électrique", "Electrique", "İzmir", "Izmir", "ΟΔΟΣ", "Straße", "Strasse", "Škoda", "Москва",
    "東京", "한국", "🚗", "🚙", "O'Neil", 'a "b"', "a\\b", "a\\", "\\n", "50%", "a_b", "*", "?", "=1+1",
    "-- x", "a;b", ":name", "m²", "m2", "Unknown", "nan", "007", "7", "1.10", "1.1", "-3", "1,234",
]  # fmt: skip
AMOUNTS = ["0", "0.5", "1.125", "5", "10", "100", "250", "-2", "-0.25", "1000000"]
CUTS = [-2.5, -1, 0, 0.1, 0.3, 1.1, 1.7, 2, 18, 24.5, 100, 1234.56, 250000]
HEADERS = ["plain", "Two Words", 'a"b', "a`b", "âge", "select", "a.b", "x:y", "l'an", "a\\b"]
SPACES = [" ", "  ", "   ", "\u00a0", " \u202f", "\t", "\u3000", "\n"]
_FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


def rate_table(random, grouping, count):
    rates = {name: random.uniform(0.5, 2, count).tolist() for name in ("frequency", "severity", "selected")}
    return {"grouping": grouping, "label": "Table", "base": 0, "exposure": [1] * count, **rates}


def tariff_of(factors, tables, **fields):
    factors = [{"label": "Factor", **factor} for factor in factors]
    return Tariff(factors=factors, tables=tables, base_frequency=0.1, base_severity=2e3, base_rate=210.5, **fields)


def scored(tariff, policies, column="premium"):
    """What `tariff-studio score` charges for an Arrow table that is saved as Parquet."""
    file = io.BytesIO()
    pq.write_table(policies, file)
    table = read_table(Source("policies.parquet", file.getvalue()), ReadOptions())
    return score(tariff, table).frame[column].to_numpy()


class AwkwardBook:
    """A `tariff` and an Arrow table of `policies`, both drawn from a seed. It has one column of each kind asked for."""

    NUMBERS = ("double", "single", "whole", "decimal", "text")
    LEVELS = ("words", "amounts as text", "double", "single", "whole", "decimal", "boolean")
    AREAS = ("text", "whole", "double", "grid")

    def __init__(self, seed, numbers, levels, area, rows):
        self.random = np.random.default_rng(seed)
        self.rows = rows
        self.columns = {}
        self.factors = []
        self.locator = None
        self.members = {}
        self.headers = (f"{self.pick(HEADERS)} {number}" for number in range(99))
        for kind in numbers:
            self._add_number(kind)
        for kind in levels:
            self._add_levels(kind)
        if area:
            self._add_area(area)
        self.tariff = self._tariff(may_be_limited=True)
        self.policies = pa.table(self.columns)

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def _some(self, options, least=0):
        count = self.random.integers(least, len(options) + 1)
        return [options[position] for position in self.random.permutation(len(options))[:count]]

    def _column(self, options):
        return [None if self.random.random() < 0.1 else self.pick(options) for _ in range(self.rows)]

    def _add_number(self, kind):
        name = next(self.headers)
        bounds = self.pick([{}, {"lowest": 0}, {"lowest": 1, "codes": [-1, 0.1]}, {"lowest": -1, "highest": 100}])
        self.factors.append({"name": name, "kind": "number", **bounds})
        self.columns[name] = self._numbers(kind, [*CUTS, *(round(cut - 0.01, 2) for cut in CUTS[:-1])])

    def _numbers(self, kind, options):
        if kind == "text":
            cells = [self._number_as_text(value) for value in self._column(options)]
            return pa.array(cells, pa.string())
        if kind in ("double", "single"):
            options = [*options, np.nan, np.inf, -np.inf]
        return _typed(kind, self._column(options))

    def _number_as_text(self, value):
        if value is None:
            return self.pick([None, "", " ", "NA", "n/a", "NaN", "null", "None", "-", ".", "?", "Unknown", "missing"])
        text = self.pick([f"{value:g}", f"{value:.2f}", f"{value:+.2f}", f"{value:.5E}", f"{value:07.2f}"])
        return self.pick([text, f" {text}\u00a0", text.translate(_FULL_WIDTH)])

    def _add_levels(self, kind):
        name = next(self.headers)
        self.factors.append({"name": name, "kind": "levels"})
        if kind == "boolean":
            self.members[name] = ["True", "False", "Unknown"]
            self.columns[name] = pa.array(self._column([True, False]), pa.bool_())
        elif kind == "words":
            self.members[name] = WORDS
            self.columns[name] = self._respelled(self._column([*WORDS, "", " ", "steam"]))
        elif kind == "amounts as text":
            self.members[name] = [*AMOUNTS, "Unknown"]
            endings = ["", ".0", ".00", ",00", ".000", "0", "."]
            spellings = [amount + ending for amount in AMOUNTS for ending in endings]
            self.columns[name] = self._respelled(self._column([*spellings, "0,5", "05.0", "+5.0", "1,125", "-0,25"]))
        else:
            self.members[name] = [*AMOUNTS, "Unknown"]
            absent = [np.nan] if kind in ("double", "single") else []
            self.columns[name] = _typed(kind, self._column([*map(float, AMOUNTS), 3.0, *absent]))

    def _add_area(self, kind):
        self.factors.append({"name": "geography", "kind": "area"})
        column = next(self.headers)
        if kind == "grid":
            latitude = next(self.headers)
            self.locator = {"kind": "grid", "longitude": column, "latitude": latitude, "step": 0.1}
            self.members["geography"] = ["Unknown", *(f"{x}_{y}" for x in range(-3, 4) for y in range(-3, 4))]
            degrees = [-0.3, -0.15, -0.1, 0, 0.05, 0.1, 0.2, 0.3, 200]
            self.columns[column] = self._numbers(self.pick(["double", "single", "decimal"]), degrees)
            self.columns[latitude] = self._numbers("double", degrees)
            return
        prefix = self.pick(["", "B-", "Ré "])
        codes = list(range(0, self.pick([200, 4_000]), 25))
        self.locator = {"kind": "area", "column": column, "prefix": prefix.lower().strip()}
        self.members["geography"] = ["Unknown", *(f"{prefix}{code:04}" for code in codes)]
        if kind == "text":
            layouts = ["{}", "{:05}", "{}.0", prefix + "{}", prefix + " {:04}", "x{}"]
            self.columns[column] = self._respelled(
                self._column([layout.format(code) for layout in layouts for code in codes])
            )
        else:
            self.columns[column] = _typed(kind, self._column([*codes, 7]))

    def _respelled(self, texts):
        return pa.array([text and self._respell(text) for text in texts], pa.string())

    def _respell(self, text):
        text = self.pick([text, text.upper(), text.lower()])
        wide = text.translate(_FULL_WIDTH)
        text = self.pick([text, unicodedata.normalize("NFD", text), unicodedata.normalize("NFC", wide)])
        margins = ["", "", *SPACES]
        return self.pick(margins) + text.replace(" ", self.pick(SPACES)) + self.pick(margins)

    def _margin(self, factor):
        """A grouping of one factor, and its number of levels."""
        name = factor["name"]
        if factor["kind"] == "number":
            cuts = sorted(self._some(CUTS))
            missing = int(self.random.integers(len(cuts) + 2))
            return {"kind": "bins", "factor": name, "cuts": cuts, "missing": missing}, max(len(cuts), missing) + 1
        members = self._some(self.members[name], least=len(self.members[name]) // 2 + 1)
        count = int(self.random.integers(1, len(members) + 1))
        groups = [members[first::count] for first in range(count)]
        return {"kind": "levels", "factor": name, "groups": groups, "other": int(self.random.integers(count))}, count

    def _cells(self):
        first, second = self._some(self.factors, least=2)[:2]
        rows, height = self._margin(first)
        columns, width = self._margin(second)
        level = self.random.permutation(height * width).reshape(height, width) % 4
        return {"kind": "cells", "rows": rows, "columns": columns, "level": level.tolist()}, int(level.max()) + 1

    def _tariff(self, may_be_limited):
        groupings = [self._margin(factor) for factor in self.factors]
        if len(self.factors) > 1:
            groupings.append(self._cells())
        numbers = [factor["name"] for factor in self.factors if factor["kind"] == "number"]
        extras = {
            "loadings": {"fixed_expense": 20, "commission": 0.1, "margin": -0.02, "minimum_premium": 40, "tax": 0.1},
            "risk_load": {"mean": 0.02, "variance": 1e-6, "deviation": 0.01, "spread": 2},
        }
        if numbers:
            terms = [{"features": numbers[:1], "coefficient": 0.1}, {"features": numbers[-2:], "coefficient": -0.002}]
            extras["updates"] = [{"model": self.pick(["frequency", "severity"]), "intercept": -0.2, "terms": terms}]
        chosen = {name: extras[name] for name in self._some(list(extras))}
        if may_be_limited and self.random.random() < 0.3:
            old = self.pick([self._tariff(may_be_limited=False), *numbers[:1]])
            chosen["limits"] = {"old": old, "discount": 0.9, "surcharge": 9, "factor": 1.01}
        tables = [rate_table(self.random, grouping, count) for grouping, count in groupings]
        return tariff_of(self.factors, tables, locator=self.locator, **chosen)


def _typed(kind, values):
    if kind == "whole":
        return pa.array([None if value is None else int(value) for value in values], pa.int64())
    if kind == "decimal":
        return pa.array([None if value is None else Decimal(f"{value:.3f}") for value in values], DECIMAL)
    return pa.array(values, pa.float64()).cast(pa.float32() if kind == "single" else pa.float64(), safe=False)
