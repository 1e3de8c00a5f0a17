"""The names and ids by which a location is known."""

import csv
import re
import unicodedata
from functools import cache
from pathlib import Path

DATA = Path(__file__).parent / "data"
EVERYWHERE = "Everywhere"  # the location of figures that hold wherever no other is given


def folded(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def usual_name(text: str) -> str:
    """The name that we use for a name, code or GBD id. An unknown one stays as it is."""
    return _usual_names().get(folded(text), text.strip())


@cache
def _usual_names() -> dict[str, str]:
    with (DATA / "locations.csv").open(encoding="utf-8") as file:
        return {
            folded(alias): row["name"]
            for row in csv.DictReader(file)
            for alias in (row["name"], *row["gbd_ids"].split(), *row["other_names"].split("|"))
        }
