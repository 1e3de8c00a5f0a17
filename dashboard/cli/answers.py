"""Results, verdicts and notes in a few lines of a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from dashboard.views import view_of
from dashboard.views.caveats import input_quality, terms
from dashboard.views.headlines import Headline
from dashboard.views.view import KeyTable, ModelVerdict
from dashboard.words import in_terminal
from pregcore import Result
from pregcore.messages import Note, NoteKind


def print_notes(notes: Iterable[Note]) -> None:
    """Each note once, to standard error."""
    for note in dict.fromkeys(notes):
        print(in_terminal(note) if note.is_warning else f"Note: {in_terminal(note)}", file=sys.stderr)


def is_background(note: Note) -> bool:
    """Whether a note only spells out what an answer says in brief: its terms, intervals, year and inputs' statuses."""
    is_about_inputs = note.kind is NoteKind.INPUTS and note.subject in ("", "year", "willingness_to_pay")
    return not note.is_warning and (is_about_inputs or note.kind in (NoteKind.TERMS, NoteKind.INTERVALS))


def answer(result: Result) -> str:
    view = view_of(result)
    if view.verdicts:
        return f"{_wrapped(view.lead(result))}\n\n{verdicts(view.verdicts(result))}"
    rows = [row for line in view.headlines_for([result]) for row in _rows(line, result)]
    how = "From the formulas" if result.by_formulas else f"Simulated with seed {result.settings['seed']}"
    lead = view.lead(result) + [each.sentence() for each in [input_quality(result)] if each]
    tables = [*map(_table, view.in_terminal(result)), *filter(None, [_wrapped([in_terminal(terms(result))])])]
    figures = f"{how}, for a cohort of {result.settings['size']:,}:\n{in_columns(rows, '<><')}"
    return "\n\n".join([_wrapped(lead), figures, *tables])


def _rows(line: Headline, result: Result) -> list[tuple[str, str, str]]:
    """A figure and its details. The heading gives the cohort's size, so a figure of the whole location says so.

    Beside an interval, a national total and its own interval do not fit, and get a row to themselves.
    """
    details = [*(["Nationally"] if "national_" in line.name else []), *line.details(result)]
    below = line.nationally(result) if line.interval(result) else []
    beside = "; ".join(each for each in details if each not in below)
    return [(line.label, line.text(result.summary[line.name]), beside), *(("", "", each) for each in below)]


def verdicts(models: Sequence[ModelVerdict]) -> str:
    rows = [(each.title, each.verdict.capitalize(), f"({each.counts})") for each in models]
    lines = in_columns(rows, "<<<").splitlines()
    return "\n".join(
        text for line, each in zip(lines, models) for text in (line, *(f"    Fails: {one}" for one in each.failures))
    )


def _table(table: KeyTable) -> str:
    rows = [list(table.rows), *table.rows.to_numpy().tolist()]
    return f"{table.title}:\n{in_columns(rows, '<' * len(rows[0]))}\n{_wrapped([table.caption])}"


def _wrapped(paragraphs: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(text, min(shutil.get_terminal_size().columns, 110)) for text in paragraphs)


def in_columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, alignments, widths)) for row in rows)
    return "\n".join(f"  {line}".rstrip() for line in lines)
