"""Recognise a file by its content, and hand it to the reader of that format."""

from pricing_core.errors import InputError
from pricing_core.reading import parquet, r_data, sas, workbooks
from pricing_core.reading.frames import FrameSource
from pricing_core.reading.layout import Cells
from pricing_core.reading.limits import enforce
from pricing_core.reading.numbers import Mark
from pricing_core.reading.source import Source, choose_table, decompress, member, member_names
from pricing_core.reading.stray_rows import without_stray_rows
from pricing_core.reading.table import Table
from pricing_core.reading.text import read_text
from pricing_core.settings import Settings


class ReadOptions(Settings):
    """Answers to what a file cannot say about itself. Each is needed only where an error asks for it.

    Attributes:
        sheet: The sheet of a workbook, the object of an R file, or the file of a zip archive.
        encoding: The code page of text that is neither Unicode nor Windows-1252.
        decimal: The decimal mark of numbers in text.
        day_first: Whether `01/02/2024` is the first of February.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    day_first: bool | None = None


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    """Read delimited text, a workbook, Parquet, R or SAS data, compressed or not.

    Args:
        source: The file.
        options: What the file cannot say about itself.

    Returns:
        The rows of data, without titles, totals and footnotes.

    Raises:
        InputError: If the file is damaged, empty or too large, or holds several tables of which none is chosen.

    Examples:
        >>> table = read_table(Source("book.csv", b"zone;exposure\\nA;0,5\\nB;1\\n"))
        >>> table.numbers("exposure").tolist()
        [0.5, 1.0]
    """
    options = options or ReadOptions()
    if isinstance(source, FrameSource):
        cells = parquet.arrow_cells(source.table, source.name)
    else:
        source, sheet = _unpacked(source, options.sheet)
        if workbooks.is_workbook(source):
            source, sheet = _chosen_sheet(source, sheet)
            cells = without_stray_rows(workbooks.read_sheet(source, sheet))
        else:
            cells = _read_cells(source, sheet, options.encoding)

    if cells.frame.empty:
        raise InputError(f"{source.name} has no rows under its header. Export it again.")
    enforce("rows", len(cells.frame), source.name)
    return Table(
        source.name,
        cells.frame,
        decimal=options.decimal,
        usual_decimal=cells.usual_decimal,
        day_first=options.day_first,
        notes=tuple(f"{source.name}: {note}" for note in cells.notes),
    )


def sheet_names(source: Source) -> list[str]:
    """The values that `ReadOptions.sheet` can take.

    Args:
        source: The file.

    Returns:
        Its sheets, R data frames or archived files. Empty for a format that holds one table.

    Raises:
        InputError: If the file is damaged.
    """
    if isinstance(source, FrameSource):
        return []
    if _is_archive(source):
        names = member_names(source)
        if len(names) != 1:
            return names
    source, _ = _unpacked(source, None)
    if workbooks.is_workbook(source):
        return workbooks.table_sheets(source)
    if r_data.is_r_data(source):
        return list(r_data.data_frames(source, None))
    return []


def _read_cells(source: Source, sheet: str | None, encoding: str | None) -> Cells:
    if parquet.is_parquet(source):
        return parquet.read_parquet(source)
    if r_data.is_r_data(source):
        return r_data.read_r_data(source, sheet, encoding)
    if sas.is_sas(source):
        return sas.read_sas(source, encoding)
    return without_stray_rows(read_text(source, encoding))


def _is_archive(source: Source) -> bool:
    return source.is_zip and not workbooks.is_workbook(source)


def _unpacked(source: Source, sheet: str | None) -> tuple[Source, str | None]:
    """The table's own bytes, and `sheet` unless it was spent on choosing among the files of an archive."""
    source = decompress(source)
    if not _is_archive(source):
        return source, sheet
    names = member_names(source)
    if len(names) == 1 and sheet not in names:
        chosen = names[0]
    else:
        chosen = choose_table(source, names, sheet, "file")
        sheet = None
    return decompress(Source(f"{source.name}/{chosen}", member(source, chosen))), sheet


def _chosen_sheet(workbook: Source, wanted: str | None) -> tuple[Source, str]:
    """The workbook, named after the sheet if it has several, and that sheet."""
    sheets = workbooks.table_sheets(workbook)
    sheet = choose_table(workbook, sheets, wanted, "sheet")
    if len(sheets) > 1:
        workbook = Source(f"{workbook.name}/{sheet}", workbook.data)
    return workbook, sheet
