"""A script that turns the workbook on its standard input into CSV on its standard output, and writes no file.

calamine holds a whole sheet in memory and cannot be stopped, so it runs in a process of its own. Each sheet is sent as
a line with its size, its cost and the number of sheets, and then as CSV: its name, and every row after its number.
"""

import csv
import io
import sys
from contextlib import suppress

MOST_CELLS = 20_000_000  # in the rectangle that holds a sheet's values
MOST_SHEETS = 1000
MOST_MEMORY = 2 * 1024**3
CELL_BYTES = 5  # the least that a cell costs, as an empty one takes time and memory too
_BYTES_A_SECOND = 2_000_000  # far fewer than any sound workbook is read at


def export(room: int) -> None:
    """`room` is how many bytes all the sheets may cost."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if len(names) > MOST_SHEETS:
        raise ValueError(f"it has {len(names):,} sheets, and the limit is {MOST_SHEETS:,}")
    for name in names:
        sheet, content = book.get_sheet_by_name(name), io.BytesIO()
        if (cells := sheet.height * sheet.width) > MOST_CELLS:
            raise ValueError(f"sheet {name} spans {sheet.height:,} rows and {sheet.width:,} columns")
        if cells * CELL_BYTES > room:
            raise ValueError("its sheets together span more cells than the limit")
        text = io.TextIOWrapper(content, "utf-8", "replace", newline="", write_through=True)
        writer = csv.writer(text)
        writer.writerow([name])
        for number, row in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
            if row.count("") < len(row):
                writer.writerow([number, *map(_text, row)])
            if content.tell() > room:
                raise ValueError("its cells hold more text than the limit")
        room -= (cost := max(cells * CELL_BYTES, content.tell()))
        sys.stdout.buffer.writelines([b"%d %d %d\n" % (content.tell(), cost, len(names)), content.getvalue()])
        sys.stdout.buffer.flush()
        del sheet  # before the next takes its own memory


def _text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


if __name__ == "__main__":
    room = int(sys.argv[1])
    with suppress(ImportError, OSError, ValueError):  # Windows and macOS lack some of these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (10 + room // _BYTES_A_SECOND,) * 2)
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    try:
        export(room)
    except BaseException as error:  # Rust's panics are no Exception
        sys.stdout.buffer.write(b"! " + " ".join(str(error)[:200].split()).encode(errors="replace"))
        sys.exit(1)
