"""A table as an Excel workbook, put together in memory."""

import io
import zipfile
from typing import Any

import pandas as pd
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


class _InMemory(ExcelWriter):
    """openpyxl's own puts each sheet in a temporary file, and prints a traceback at exit if that disk was full."""

    def write_worksheet(self, sheet: Any) -> None:
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._drawing, sheet._rels = SpreadsheetDrawing(), writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


def workbook_bytes(table: pd.DataFrame, sheet: str) -> bytes:
    buffer, workbook = io.BytesIO(), pd.ExcelWriter(io.BytesIO(), engine="openpyxl")
    table.to_excel(workbook, index=False, sheet_name=sheet, freeze_panes=(1, 0))
    _InMemory(workbook.book, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED)).save()
    return buffer.getvalue()
