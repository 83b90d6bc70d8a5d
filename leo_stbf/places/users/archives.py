"""Users in a zip archive: an Excel workbook, or KMZ."""

import csv
import io
import warnings
import zipfile
from typing import Any

from leo_stbf.core import limits
from leo_stbf.core.digits import reads_two_ways
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import decode, listed
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.markup import read_markup
from leo_stbf.places.users.sheets import UserSheet, header_of, read_table

_SHORTEN = "Keep only the users, or save them as CSV."


def read_archive(data: bytes, named: Columns) -> UserSheet:
    limits.require_at_most(len(data), limits.SMALL_FILE_BYTES, "bytes", _SHORTEN)
    try:
        parts = _unpacked(data)
        tables = _tables(parts) if "xl/workbook.xml" in parts else {}
    except InputError:
        raise
    except Exception:  # zipfile and openpyxl raise all kinds on a damaged file
        raise InputError(
            "it is damaged, cut off or locked, or its XML declares entities. Save it again."
        ) from None
    if tables:
        names = sorted(tables, key=lambda name: header_of(tables[name], named) is None)
        sheet = read_table(tables[names[0]], named)
    elif names := [name for name in parts if name.lower().endswith(".kml")]:
        text = decode(parts[names[0]], "its KML", limits.SMALL_FILE_BYTES)
        sheet = read_markup(text.content, named)
        sheet = sheet._replace(notes=sheet.notes + text.warnings)
    else:
        raise InputError("it holds no .xlsx sheet with cells, and no KML. Save it as .xlsx or CSV.")
    others = listed([repr(name) for name in names[1:]])
    note = f"only {names[0]!r} is read, and not {others}. To read another, put it first."
    return sheet._replace(notes=(*sheet.notes, note)) if others else sheet


def _unpacked(data: bytes) -> dict[str, bytes]:
    """The archive's members by name. None is unpacked beyond the size that it declares."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    limits.require_at_most(size, limits.UNPACKED_USERS_BYTES, "bytes unpacked", _SHORTEN)
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("its compression is not that of .xlsx or KMZ. Unpack it.")
    return {member.filename: archive.open(member).read(member.file_size) for member in members}


def _tables(parts: dict[str, bytes]) -> dict[str, str]:
    """Each visible sheet that has cells, as CSV with the same line numbers."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(checked := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    tables, cells = {}, 0
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        books = [load_workbook(checked, True, data_only=only) for only in (True, False)]
        for values, formulas in zip(*(book.worksheets for book in books), strict=True):
            if values.sheet_state != "visible":
                continue
            values.reset_dimensions()  # some programs state them wrongly
            formulas.reset_dimensions()
            rows, width = [], 1
            for pair in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
                rows.append(row := list(map(_text, *pair)))
                cells += len(row) + 1
                while row and not row[-1]:
                    row.pop()
                width = max(width, len(row))
                most = max(cells, width * len(rows))
                limits.require_at_most(most, limits.USER_CELLS, "cells", _SHORTEN)
            size = sum(len(cell) for row in rows for cell in row)
            limits.require_at_most(size, limits.SMALL_FILE_BYTES, "characters", _SHORTEN)
            if size:
                table = io.StringIO()
                padded = (row + [""] * (width - len(row)) for row in rows)
                csv.writer(table, lineterminator="\n").writerows(padded)
                tables[values.title] = table.getvalue()
    return tables


def _text(cell: Any, written: Any) -> str:
    """A cell as text. A formula with no saved value gives "=formula", not an empty cell."""
    if cell.value is None:
        return "=formula" if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(cell.value, str):
        return " ".join(cell.value[:500].splitlines())
    return f"{cell.value}0" if reads_two_ways(str(cell.value)) else str(cell.value)
