"""Prices from each export, found without the product's own code."""

import io
import re
import shutil
import subprocess
from datetime import date

import duckdb
import numpy as np
import openpyxl
import pandas as pd
from python_calamine import CalamineWorkbook

from pricing_core.outputs.sql import sql_query
from tests.conftest import require


def prices_by_sql(tariff, policies):
    """In DuckDB, which must keep the order of the rows."""
    database = duckdb.connect()
    database.register("policies", policies)
    return database.sql(sql_query(tariff)).df().iloc[:, -1].to_numpy(float, na_value=np.nan)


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
    """Type each policy into its own copy of the calculator, and let LibreOffice recalculate them."""
    require(shutil.which("soffice"), "LibreOffice")
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    for number, policy in enumerate(policies.astype(object).to_dict("records")):
        calculator = _copy_of_the_calculator(book, number)
        for label, cell in calculator.iter_rows(max_col=2):
            if cell.fill.fgColor.rgb == "FFFFF4D6":
                _type(cell, policy[label.value])
    book.save(folder / "typed.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*command, folder / "typed.xlsx"], check=True, capture_output=True, timeout=300)
    done = CalamineWorkbook.from_path(folder / "done" / "typed.xlsx")
    last_lines = [done.get_sheet_by_name(f"Calculator_{number}").to_python()[-1] for number in range(len(policies))]
    return [line[1] if isinstance(line[1], float | int) else np.nan for line in last_lines]


def _copy_of_the_calculator(book, number):
    """With a copy of the sheet that reads its inputs."""
    for name, other in [("Spelling", "Calculator"), ("Calculator", "Spelling")]:
        sheet = book.copy_worksheet(book[name])
        sheet.title = f"{name}_{number}"
        for row in sheet.iter_rows():
            for cell in row:
                if cell.data_type == "f":
                    cell.value = re.sub(f"'?{other}'?!", f"'{other}_{number}'!", cell.value)
    return sheet


def _type(cell, value):
    """A worksheet holds no NaN, no infinity and no single precision."""
    if isinstance(value, str):
        # LibreOffice loads a tab as U+0001 if the cell has several lines.
        cell.value = value.replace("\t", " ") if "\n" in value else value
        cell.data_type = "s"
    elif pd.isna(value) or value in (np.inf, -np.inf):
        cell.value = None
    else:
        cell.value = value
        cell.number_format = "yyyy-mm-dd" if isinstance(value, date) else "General"
