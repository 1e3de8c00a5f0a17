"""Numbers as a reader should see them, and a result's summary for a terminal or a notebook."""

import math
from html import escape

import pandas as pd

from pregcore.results.meanings import Meaning
from pregcore.results.record import Record
from pregcore.results.storage import EDITED
from pregcore.version import VERSION

NO_BENEFIT = "no benefit"


def number(value: float) -> str:
    """Whole numbers from 1,000, and four significant figures below."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def rounded(value: float) -> str:
    """Three significant figures, with millions in words."""
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if abs(value) >= size:
            return f"{value / size:.3g}{word}"
    return number(float(f"{value:.3g}"))


def brief(value: float) -> str:
    """A number short enough to write on a bar."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:z.3g}")
    size, suffix = next(((size, suffix) for size, suffix in ((1e9, "bn"), (1e6, "M")) if abs(value) >= size), (1, ""))
    return number(value / size).replace("-", "−") + suffix


def dollars(value: float) -> str:
    """With cents under $10, and three digits at most. A cost per DALY is infinite where a dose gains nothing."""
    if not math.isfinite(value):
        return NO_BENEFIT if value > 0 else "–"
    size = abs(value)
    decimals = 2 if 0 < size < 9.995 else 0
    digits = f"{size:.{decimals}f}" if size < 100 else brief(size)
    return f"−${digits}" if value < 0 and digits != "0.00" else f"${digits}"


def as_text(result: Record) -> str:
    edits = [note for note in result.notes if note.startswith(EDITED)]
    return "\n\n".join([_heading(result), *edits, _overview(result).to_string(), f"Tables: {', '.join(result.tables)}"])


def as_html(result: Record) -> str:
    lines = (*result.notes, f"Tables: {', '.join(result.tables)}")
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
    meanings = [result.meanings.summary.get(name, Meaning("")) for name in result.summary]
    table = _overview(result).assign(unit=[each.unit for each in meanings], meaning=[each.text for each in meanings])
    content = f"<b>{escape(_heading(result))}</b>{table.to_html(border=0)}{paragraphs}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _heading(result: Record) -> str:
    settings = result.settings
    how = "by formulas" if result.by_formulas else f"seed {settings['seed']}"
    made = "" if result.version == VERSION else f", made by pregcore {result.version}"
    return f"{settings['location']}: {result.model} model, size {settings['size']:,}, {how}{made}"


def _overview(result: Record) -> pd.DataFrame:
    rows = {}
    for name, value in result.summary.items():
        rows[name] = {"value": number(value)}
        if name in result.expected and not result.by_formulas:
            rows[name]["expected"] = number(result.expected[name])
        if interval := result.interval(name):
            rows[name]["95% interval"] = " to ".join(map(number, interval))
    return pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows)).fillna("")
