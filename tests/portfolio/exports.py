"""Simulated exports of several lines of business, saved as their offices would save them."""

import io
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pricing_core.reading import Source


@dataclass
class Export:
    """`totals` are the true rows, exposure, claims and amount. `driver` is a factor that does affect frequency."""

    policies: Source
    totals: tuple
    factors: set
    driver: str
    roles: dict = field(default_factory=dict)


def continental(values, pattern="{:,.2f}", group="."):
    return [pattern.format(value).translate({46: ",", 44: group}) for value in values]


def swedish_homes(rows=5_000):
    random = np.random.default_rng(1)
    start = pd.Timestamp("2022-01-01") + pd.to_timedelta(random.integers(0, 700, rows), "D")
    days = random.choice([365, 365, 365, 120], rows)
    area, kind = random.integers(25, 260, rows), random.choice(["Villa", "Lägenhet", "Radhus"], rows)
    claims = random.poisson(0.15 * area / 100 * days / 365.25)
    amount = random.gamma(claims, 14_000).round()
    frame = pd.DataFrame(
        {
            "Försäkringsnummer": [f"H-{number}" for number in random.permutation(rows) + 410_000],
            "Startdatum": start,
            "Slutdatum": start + pd.to_timedelta(days - 1, "D"),
            "Postnummer": [f"{code} 55" for code in random.integers(111, 400, rows)],
            "Boyta (m²)": area,
            "Byggår": np.where(random.random(rows) < 0.03, 0, random.integers(1890, 2022, rows)),
            "Boendeform": np.where(random.random(rows) < 0.05, np.char.upper(kind), kind),
            "Självrisk": continental(random.choice([1_500, 3_000, 10_000], rows), "{:,} kr", "\xa0"),
            "Årspremie": continental(area * 11 + random.integers(300, 900, rows), "{:,} kr", "\xa0"),
            "Antal skador": np.where(claims > 0, claims.astype(str), ""),
            "Skadekostnad": np.where(claims > 0, continental(amount, "{:,.2f} kr", "\xa0"), "-"),
            "Skadeorsak": np.where(claims > 0, random.choice(["Vatten", "Brand", "Stöld"], rows), ""),
        }
    )
    text = "Hemförsäkring (simulerad)\r\n\r\n" + frame.to_csv(sep=";", index=False, lineterminator="\r\n")
    return Export(
        Source("hem.csv", text.encode("cp1252")),
        (rows, days.sum() / 365.25, claims.sum(), amount.sum()),
        {"Postnummer", "Boyta (m²)", "Byggår", "Boendeform", "Självrisk"},
        "Boyta (m²)",
        roles={"premium": "Årspremie", "currency": "kr"},
    )


def german_liability(firms=1_200):
    """One workbook: a cover sheet, three yearly periods for each firm, and a row for each payment."""
    random = np.random.default_rng(2)
    firm, year = np.repeat(np.arange(firms), 3), np.tile([2021, 2022, 2023], firms)
    turnover = random.lognormal(13, 1.2, firms).round(-3)[firm]
    policies = pd.DataFrame(
        {
            "Vertragsnummer": [f"{number:07}" for number in 5_000 + 7 * firm],
            "Beginn": [f"01.01.{value}" for value in year],
            "Ablauf": [f"01.01.{value + 1}" for value in year],
            "Branche": random.choice(["Bau", "Handel", "Gastronomie", "Büro"], firms)[firm],
            "Umsatz": turnover,
            "Sparte": "Haftpflicht",
        }
    )
    row = np.repeat(policies.index, random.poisson(0.2 * (turnover / 4e5) ** 0.5))
    claims = pd.DataFrame(
        {
            "Schadennummer": 90_000 + np.arange(len(row)),
            "Vertrags-Nr.": 5_000 + 7 * firm[row],
            "Schadentag": pd.to_datetime(year[row].astype(str), format="%Y") + pd.to_timedelta(row % 365, "D"),
        }
    )
    payments = pd.concat([claims, claims[::5]]).sort_index()
    payments["Zahlung (EUR)"] = random.gamma(1.5, 2_000, len(payments)).round(2)
    saved = io.BytesIO()
    with pd.ExcelWriter(saved) as book:
        pd.DataFrame({"Feld": ["Stand", "Quelle"], "Wert": [2024, "simuliert"]}).to_excel(book, sheet_name="Info")
        payments.to_excel(book, sheet_name="Schäden", index=False)
        policies.to_excel(book, sheet_name="Verträge", index=False, startrow=2, startcol=1)
    source = Source("bestand.xlsx", saved.getvalue())
    totals = len(policies), len(policies) * 365 / 365.25, len(claims), payments["Zahlung (EUR)"].sum()
    return Export(source, totals, {"Branche", "Umsatz"}, "Umsatz")


def dutch_pets():
    """Cells, with months of exposure, average amounts, the part of them that is paid, and a totals row."""
    random = np.random.default_rng(3)
    levels = {"Diersoort": ["Hond", "Kat"], "Leeftijd": range(15), "Dekking": ["Basis", "Plus", "Totaal"]}
    cells = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    policies = random.integers(80, 2_000, len(cells))
    months = policies * 10
    claims = random.poisson(months / 12 * 0.3 * np.exp(0.08 * cells["Leeftijd"]))
    average = random.gamma(claims, 240 / claims).round(2)
    cells["Aantal polissen"], cells["Verzekerde maanden"], cells["Aantal schades"] = policies, months, claims
    cells["Gem. schadebedrag"] = continental(average, "€ {:,.2f}")
    cells["Waarvan betaald"] = continental(claims * average * random.uniform(0.7, 1, len(cells)), "€ {:,.2f}")
    cells["Schadefrequentie"] = continental(100 * claims / months * 12, "{:.0f}%")
    text = (
        cells.to_csv(sep="\t", index=False)
        + f"Eindtotaal\t\t\t{policies.sum()}\t{months.sum()}\t{claims.sum()}\t\t\t\n"
    )
    totals = len(cells), months.sum() / 12, claims.sum(), (claims * average).sum()
    return Export(Source("dieren.txt", text.encode("utf-16")), totals, set(levels), "Leeftijd", roles={"currency": "€"})


def english_trips(rows=6_000):
    """No amounts, a yes or no for the claim, days of cover, and the row numbers of a data frame."""
    random = np.random.default_rng(4)
    days, age = random.integers(2, 60, rows), random.integers(18, 85, rows)
    claimed = random.random(rows) < days / 365.25 * np.exp((age - 50) / 30)
    frame = pd.DataFrame(
        {
            "Booking Ref": [f"{number:X}" for number in random.choice(16**6, rows, replace=False)],
            "Destination": random.choice([*(f"Country {at}" for at in range(140)), "NA"], rows),
            "Duration": days,
            "Age": np.where(random.random(rows) < 0.02, 999, age),
            "Gender": random.choice(["F", "M", ""], rows),
            "Net Premium": (days * random.uniform(1, 2, rows)).round(2),
            "Gross Premium": (days * random.uniform(2, 3, rows)).round(2),
            "Claim": np.where(claimed, "Yes", "No"),
        }
    )
    totals = rows, days.sum() / 365.25, claimed.sum(), 0
    return Export(Source("trips.csv", frame.to_csv().encode()), totals, {"Destination", "Age", "Gender"}, "Age")


def french_farms(rows=4_000):
    """Coordinates without a map, and amounts split into what is paid and what is reserved."""
    random = np.random.default_rng(5)
    north, exposure = random.uniform(44, 49, rows), random.choice([0.5, 1, 1], rows)
    claims = random.poisson(0.3 * exposure * np.exp((46 - north) / 2.5))
    paid, reserve = random.gamma(claims, 2_000).round(2), random.gamma(claims, 500).round(2)
    frame = pd.DataFrame(
        {
            "N° de contrat": 20_240_000_000 + random.choice(10**6, rows, replace=False),
            "Latitude": continental(north, "{:.5f}"),
            "Longitude": continental(random.uniform(-1, 6, rows), "{:.5f}"),
            "Surface (ha)": continental(random.lognormal(3.5, 1, rows), "{:.1f}"),
            "Culture": random.choice(["Blé", "Maïs", "Vigne"], rows),
            "Durée d'exposition": continental(exposure),
            "Nb. sinistres": claims,
            "Montant réglé": continental(paid, group=" "),
            "Provision": continental(reserve, group=" "),
            "Charge totale": continental(paid + reserve, group=" "),
        }
    )
    totals = rows, exposure.sum(), claims.sum(), (paid + reserve).sum()
    source = Source("grêle.csv", frame.to_csv(sep=";", index=False).encode("utf-8-sig"))
    return Export(source, totals, {"Surface (ha)", "Culture", "geography"}, "geography")


EXPORTS = [swedish_homes, german_liability, dutch_pets, english_trips, french_farms]
