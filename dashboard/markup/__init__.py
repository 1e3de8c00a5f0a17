"""HTML, styles and scripts for the page and the report. Jinja escapes every value, so users' text stays text."""

from pathlib import Path
from typing import Any

import jinja2

from dashboard.charts.palette import INK

_FOLDER = Path(__file__).parent

templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals["INK"] = INK
templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def macros(template: str) -> Any:
    return templates.get_template(f"{template}.html").module


def styles(*names: str) -> str:
    paths = (_FOLDER / "styles" / f"{name}.css" for name in ("results", "answer", *names))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def script(name: str) -> str:
    return (_FOLDER / "scripts" / f"{name}.js").read_text(encoding="utf-8")


def scripts(*own: str) -> str:
    """The shared scripts and then those that use them, as one text with one scope."""
    return "\n".join(map(script, ("parts", "labels", "plots", "saving", "tables", "swipes", "explanations", *own)))


parts = macros("parts")
