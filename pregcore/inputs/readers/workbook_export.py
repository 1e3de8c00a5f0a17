"""A script that writes each sheet of a workbook as CSV, with every row after its number.

calamine holds a whole sheet in memory and cannot be stopped, so it runs in a process of its own.
"""

import csv
import sys
from contextlib import suppress
from pathlib import Path

MOST_CELLS = 20_000_000  # in the rectangle that holds a sheet's values
MOST_MEMORY = 2 * 1024**3


def export(workbook: Path, folder: Path) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with workbook.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    for index, name in enumerate(names):
        sheet = book.get_sheet_by_name(name)
        if sheet.height * sheet.width > MOST_CELLS:
            raise ValueError(f"sheet {name} spans {sheet.height:,} rows and {sheet.width:,} columns")
        with (folder / f"{index:06}.csv").open("w", encoding="utf-8", errors="replace", newline="") as out:
            writer = csv.writer(out)
            writer.writerow([name])
            for number, row in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
                if row.count("") < len(row):
                    writer.writerow([number, *map(_text, row)])


def _text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


if __name__ == "__main__":
    with suppress(ImportError, OSError, ValueError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    try:
        export(*map(Path, sys.argv[1:]))
    except BaseException as error:  # Rust's panics are no Exception
        (Path(sys.argv[2]) / "error").write_text(str(error), encoding="utf-8", errors="replace")
        sys.exit(1)
