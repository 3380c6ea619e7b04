"""The same for any kind of book: perils, covers, insured amounts and derived columns."""

from datetime import date, datetime, time

import pyarrow as pa

from pricing_core import Tariff
from pricing_core.derived import lookup_key
from tests.outputs.awkward import WORDS, AwkwardBook, rate_table

DAYS = [
    date(1931, 12, 31), date(2000, 2, 28), date(2000, 2, 29), date(2000, 3, 1), date(2002, 2, 28), date(2002, 3, 1),
    date(2018, 2, 28), date(2018, 3, 1), date(2024, 2, 29), date(2100, 10, 20),
]  # fmt: skip
CODES = [0, 7, 1000, 1999, 10000, 20004, 75001, 750010]


class AwkwardPerils(AwkwardBook):
    """It has a peril for each kind of cover asked for, and one that every policy has."""

    COVERS = ("boolean", "words", "double", "whole", "text")
    DERIVED = ("years_between", "year_of", "ratio", "prefix", "lookup", "long lookup", "area")
    DATES = ("date", "timestamp", "text", "whole")

    def __init__(self, seed, covers, derived, is_insured, rows):
        super().__init__(seed, ["double"], ["words"], None, rows)
        self.derived = []
        for kind in derived:
            getattr(self, f"_derive_{kind.replace(' ', '_')}")()
        whole = self._tariff(may_be_limited=True)
        rated = list(self.factors)
        insured = self._insured() if is_insured else None
        coverages = [whole.coverage.changed(name="Fire", insured=insured)]
        for number, kind in enumerate(covers):
            tables = [rate_table(self.random, *self._margin(factor)) for factor in self._some(rated)]
            name = f"{self.pick(['Theft', 'Bris: glace', 'a`b', 'Dégât'])} {number}"
            peril = {"name": name, "covered": self._cover(kind), "is_loss_cost": self.random.random() < 0.3}
            coverages.append(coverages[0].changed(tables=tables, base_rate=50.5 + number, **peril))
        factors = [{"label": "Factor", **factor} for factor in self.factors]
        self.tariff = Tariff(**dict(whole) | {"factors": factors, "coverages": coverages, "derived": self.derived})
        self.policies = pa.table(self.columns)

    def _source(self, values):
        name = next(self.headers)
        self.columns[name] = values
        return name

    def _define(self, kind, sources, members=None, **keys):
        name = next(self.headers)
        self.derived.append({"name": name, "kind": kind, "of": sources, **keys})
        self.factors.append({"name": name, "kind": "levels" if members else "number"})
        self.members[name] = members
        return name

    def _insured(self):
        amounts = self._numbers(self.pick(self.NUMBERS), [-5, 0, 1_500, 80_000, 250_000, 250_000])
        name = self._source(amounts)
        self.factors.append({"name": name, "kind": "number"})
        return {"column": name, "frequency_power": self.pick([0, 0.3, 1])}

    def _cover(self, kind):
        if kind == "boolean":
            values = pa.array(self._column([True, False]), pa.bool_())
        elif kind == "words":
            values = pa.array(self._column(["yes", "NO", " Oui", "non\u00a0", "J", "nein", "True", "1", "0", ""]))
        else:
            values = self._numbers(kind, [-1, 0, 0, 0.25, 1, 120.5])
        name = self._source(values)
        self.factors.append({"name": name, "kind": "number"})
        return name

    def _dates(self):
        kind = self.pick(self.DATES)
        days = self._column(DAYS)
        if kind == "date":
            return self._source(pa.array(days, pa.date32()))
        if kind == "timestamp":
            moments = [day and datetime.combine(day, time(23, 59)) for day in days]
            return self._source(pa.array(moments, pa.timestamp("us")))
        if kind == "whole":
            return self._source(pa.array([day and int(f"{day:%Y%m%d}") for day in days], pa.int64()))
        layouts = ["%Y-%m-%d", " %Y/%m/%d ", "%Y%m%d", "%Y-%m-%d 08:30", "%Y-%m-%dT08:30:00"]
        texts = [day.strftime(self.pick(layouts)) if day else self.pick([None, "", "NA"]) for day in days]
        return self._source(pa.array(texts, pa.string()))

    def _codes(self):
        if self.random.random() < 0.5:
            return self._source(self._numbers(self.pick(["whole", "decimal"]), CODES))
        texts = [layout.format(code) for code in CODES for layout in ("{}", "{:05}", "{}.0")]
        return self._source(self._respelled(self._column([*texts, "2A004", "N 1", "Unknown", ""])))

    def _derive_years_between(self):
        self._define("years_between", [self._dates(), self._dates()])

    def _derive_year_of(self):
        self._define("year_of", [self._dates()], ["1931", "2000", "2018", "2024", "Unknown"])

    def _derive_ratio(self):
        sources = [self._source(self._numbers(self.pick(self.NUMBERS), [-2, 0, 1, 3, 10, 49])) for _ in range(2)]
        self._define("ratio", sources)

    def _derive_prefix(self):
        members = ["00", "01", "10", "19", "20", "2A", "75", "N", "7", "Unknown"]
        return self._define("prefix", [self._codes()], members, length=2, width=self.pick([0, 5]))

    def _derive_lookup(self):
        keys = {lookup_key(word): word for word in [*WORDS, "0"]}.values()
        source = self._source(self._respelled(self._column([*WORDS, "000", "steam", ""])))
        if self.random.random() < 0.5:
            table = {key: self.pick([-1.0, 0.2, 30.0]) for key in keys}
            self._define("lookup", [source], table=table, default=self.pick([None, 1.5]))
        else:
            table = {key: self.pick(WORDS) for key in keys}
            self._define("lookup", [source], WORDS, table=table, default=self.pick([None, "Škoda"]))

    def _derive_long_lookup(self):
        table = {f"{code:02}": self.pick(WORDS) for code in range(1, 150)}
        self._define("lookup", [self._derive_prefix()], WORDS, table=table, default=self.pick([None, "007"]))

    def _derive_area(self):
        column = self._derive_prefix()
        self.factors[-1] = {"name": "geography", "kind": "area"}
        self.members["geography"] = self.members[column][1:-2]
        self.locator = {"kind": "area", "column": column}
