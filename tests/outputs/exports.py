"""Prices from each export, found without the product's own code."""

import io
import shutil
import subprocess

import duckdb
import numpy as np
import openpyxl
import pandas as pd

from pricing_core.outputs.sql import sql_query
from tests.conftest import require


def prices_by_sql(tariff, policies):
    database = duckdb.connect()
    database.register("policies", policies.assign(position=range(len(policies))))
    return database.sql(sql_query(tariff)).order("position").df().iloc[:, -1].to_numpy()


def blocks_of(sheet):
    """The tables that stand side by side on a sheet, from its fourth row."""
    header, *rows = sheet.iter_rows(min_row=4, values_only=True)
    frame, gaps = pd.DataFrame(rows, columns=header), np.cumsum([name is None for name in header])
    blocks = [frame.iloc[:, (gaps == gap) & frame.columns.notna()] for gap in np.unique(gaps)]
    return [block.dropna(how="all").infer_objects() for block in blocks if block.shape[1]]


def prices_by_tables(workbook, policies):
    """As a reader of the sheets would: look each policy up, multiply, and add the loadings."""
    book = openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)
    settings = dict(blocks_of(book["Base rate"])[0].to_numpy())
    price = np.full(len(policies), settings["Base rate"], float)
    for sheet in book:
        if str(sheet["A2"].value).startswith("Read from: "):
            columns = sheet["A2"].value.removeprefix("Read from: ").split(". ")[0].split(", ")
            rates, *lists = blocks_of(sheet)
            found = [_level(listing, policies[column]) for column, listing in zip(columns, lists, strict=False)]
            level = lists[2].iloc[:, 1:].to_numpy(int)[found[0], found[1]] - 1 if len(found) == 2 else found[0]
            price *= rates["Selected"].to_numpy()[level]
    left = 1 - settings["Variable expense"] - settings["Commission"] - settings["Margin"]
    loaded = (price * (1 + settings["Trend"]) + settings["Fixed expense"]) / left
    return np.maximum(loaded, settings["Minimum premium"]) * (1 + settings["Tax"])


def _level(listing, values):
    if "Below" in listing:
        return np.searchsorted(listing["Below"].dropna().to_numpy(float), values, side="right")
    number = dict(zip(listing["Value"], listing["Number"].astype(int) - 1, strict=True))
    return values.astype(str).map(number).to_numpy(int)


def prices_by_calculator(workbook, policies, folder):
    """Type each policy into a copy of the workbook, and let LibreOffice recalculate it."""
    require(shutil.which("soffice"), "LibreOffice")
    book, paths = openpyxl.load_workbook(io.BytesIO(workbook)), []
    inputs = [
        (label.value, cell)
        for label, cell in book["Calculator"].iter_rows(max_col=2)
        if cell.fill.fgColor.rgb == "FFFFF4D6"
    ]
    for number, policy in enumerate(policies.astype(object).to_dict("records")):
        for column, cell in inputs:
            cell.value = None if pd.isna(policy[column]) else policy[column]
            cell.data_type = "s" if isinstance(cell.value, str) else "n"
        paths.append(folder / f"policy{number}.xlsx")
        book.save(paths[-1])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    sheets = (
        openpyxl.load_workbook(folder / "done" / path.name, data_only=True, read_only=True)["Calculator"]
        for path in paths
    )
    return [[row for row in sheet.iter_rows(values_only=True) if row[0]][-1][1] for sheet in sheets]
