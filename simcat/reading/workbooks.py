"""Excel and OpenDocument workbooks."""

import csv
import io

from simcat.base.errors import InputError
from simcat.reading.parts import chosen_part, library


def sheet_as_csv(data: bytes, sheet: str | None) -> bytes:
    """The values of one sheet, a line for each of its rows. Empty sheets are passed over."""
    calamine = library("python_calamine", "an Excel workbook")
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
        name = chosen_part([name for name, each in sheets.items() if each.height], sheet, "sheet")
        rows = sheets[name].to_python(skip_empty_area=False)
    except calamine.CalamineError as error:
        raise InputError(f"this is not a workbook that can be read ({error}); save it as CSV") from None
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: object) -> str:
    """A workbook keeps every number as a float, ids too."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).replace("\r", "").replace("\n", " ")
