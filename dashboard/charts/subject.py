"""What a chart or a table is of, so that it still says so once it is saved."""

import codecs
import re
from collections.abc import Container, Mapping
from typing import NamedTuple

import pandas as pd

from pregcore.files import csv_bytes

SEPARATOR = " · "

_LONGEST_STEM = 50  # characters of a file's name that go to the place, which may list a region's members
_MOST_REPEATED = 10_000_000  # characters of one column; beyond that, only its first row is filled


class Subject(NamedTuple):
    """As text, it is such as "Kenya in 2021 · Stillbirth ×2 · provinces.csv"."""

    place: str = ""  # empty where the chart or table sets places side by side
    period: str = ""  # a year, or the first and the last
    differences: tuple[str, ...] = ()  # the chips' words
    reference: str = ""  # how it differs, if there is one

    @classmethod
    def of_all(cls, named: Mapping[str, "Subject"]) -> "Subject":
        """For scenarios side by side: what they all share, and then what each has besides and its name does not say."""
        places, periods, lists, _ = zip(*named.values())
        place, period = (each[0] if len(set(each)) == 1 else "" for each in (places, periods))
        shared = [text for text in lists[0] if all(text in each for each in lists)]
        besides = []
        for name, each in named.items():
            own = cls("" if place else each.place, "" if period else each.period)
            if texts := [text for text in (own.where, *each.differences) if text not in shared and text not in name]:
                besides.append(f"{name}: {'; '.join(texts)}")
        return cls(place, period, (*shared, *besides))

    def __str__(self) -> str:
        compared = [f"Reference: {self.reference}"] if self.reference else []
        return SEPARATOR.join(filter(None, (self.where, *self.differences, *compared)))

    @property
    def where(self) -> str:
        return " in ".join(filter(None, (self.place, self.period)))

    @property
    def stem(self) -> str:
        """The start of a file's name, such as "kenya-2021-"."""
        words = (re.sub(r"[\W_]+", "-", each.lower())[:_LONGEST_STEM].strip("-") for each in (self.place, self.period))
        return "".join(f"{each}-" for each in words if each)

    @property
    def attributes(self) -> dict[str, str]:
        """For a chart's element, from which markup/scripts/saving.js titles and names its picture."""
        return {"data-subject": str(self), "data-stem": self.stem}

    def columns(self, taken: Container[str]) -> dict[str, str]:
        """What follows a table's own columns, whose names are `taken`."""
        said = {"place": self.place, "period": self.period, "differences": SEPARATOR.join(self.differences) or "none"}
        said |= {"compared_with": self.reference}
        return {f"run_{name}" if name in taken else name: text for name, text in said.items() if text}

    def csv_file(self, name: str, table: pd.DataFrame) -> tuple[str, bytes]:
        """A table's file name and content."""
        return f"{self.stem}{name}.csv", self.csv(table)

    def csv(self, table: pd.DataFrame) -> bytes:
        """The table with the `columns`. Excel reads "×" and accents only after a byte order mark."""
        added = {
            name: text if len(text) * len(table) <= _MOST_REPEATED else pd.Series([text], table.index[:1])
            for name, text in self.columns(table).items()
        }
        return codecs.BOM_UTF8 + csv_bytes(table.assign(**added))
