"""A study's combinations side by side: ranked, set against a chosen one, and summed over its locations."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.subject import Subject
from dashboard.views import shared_view
from dashboard.views.differences import setting_words, subject
from dashboard.views.place_figures import PlaceFigure, is_of_cohort, is_total, local_label, place_figures
from dashboard.views.ranking import Column, Ranking
from dashboard.views.world_map import when
from pregcore import MODELS, InputError, Region, Result
from pregcore.inputs.files.locations import is_total as stands_for_others
from pregcore.inputs.places.names import known_name
from pregcore.inputs.places.regions import without_overlap
from pregcore.models.totals import national_scale
from pregcore.results.tables import difference
from pregcore.results.uncertainty import interval
from pregcore.studies.finished import FinishedStudy
from pregcore.units import Floats

NOTHING = "none"  # to compare with
_MOST_COLUMNS, _MOST_CHOICES = 7, 300


class _Row(NamedTuple):
    key: str  # the name of its result; empty for a sum
    place: str
    varied: str  # its varied settings, in words
    values: dict[str, Floats]  # by figure: its mean, and then its value in each draw

    @property
    def name(self) -> str:
        return f"{self.place} ({self.varied})" if self.varied else self.place


class Combinations:
    """All the arithmetic is done at once, so that another figure or comparator costs little."""

    def __init__(self, study: FinishedStudy) -> None:
        results = list(study.results.values())
        figures = place_figures(shared_view(results))
        has_one_size = len({each.settings["size"] for each in results}) == 1
        figures = {name: each for name, each in figures.items() if has_one_size or not is_of_cohort(each)}
        rows = [
            _Row(name, str(labels.get("location", name)), _varied(labels, result), _values(result, figures))
            for labels, (name, result) in zip(study.labels, study.results.items())
        ]
        if len({row.name for row in rows}) < len(rows):
            rows = [row._replace(place=row.key, varied="") for row in rows]
        self.figures = {name: each for name, each in figures.items() if any(_is_known(row, name) for row in rows)}
        self.labels = {name: _label(each, results) for name, each in self.figures.items()}
        self._count, self._rows = len(rows), rows + (self._sums(rows) if _are_apart(results, rows) else [])
        self._draws = results[0].settings["draws"]
        years = {when(each.model, each.settings) for each in results}
        self._when = f", {years.pop()}" if len(years) == 1 else ""
        subjects = [subject(each) for each in results[:_MOST_CHOICES]]
        shared = [text for text in subjects[0].differences if all(text in each.differences for each in subjects)]
        period = subjects[0].period if len({each.period for each in subjects}) == 1 else ""
        self._subject = Subject(study.title, period, tuple(shared))

    @property
    def names(self) -> dict[str, str]:
        """Each result's name in plain words."""
        return {row.key: row.name for row in self._rows[: self._count]}

    @property
    def comparators(self) -> dict[str, str]:
        """What the rows can be set against, the usual one first: their own place at some settings, or one row."""
        rows = self._rows[: self._count]
        settings = list(dict.fromkeys(row.varied for row in rows))
        in_place = {f"@{each}": f"The same place ({each})" for each in settings if 1 < len(settings) < len(rows)}
        return in_place | dict(list(self.names.items())[:_MOST_CHOICES]) | {NOTHING: "Nothing"}

    def subject(self, against: str) -> Subject:
        return self._subject._replace(reference="" if against == NOTHING else self.comparators[against])

    def ranking(self, name: str, against: str) -> Ranking:
        """By the figure of this name, with its difference from the comparator, and then the other figures."""
        figure, rows = self.figures[name], self._rows
        columns = [self._column(name)]
        if against != NOTHING:
            by_name = {(row.place, row.varied): row for row in rows}
            one = next((row for row in rows if row.key == against), None)
            others = [(one if row.key else None) if one else by_name.get((row.place, against[1:])) for row in rows]
            changes = [
                difference(row.values[name], other.values[name]) if other and other is not row else None
                for row, other in zip(rows, others)
            ]
            columns.append(self._of_draws("difference", "Difference", changes, _signed(figure)))
        beside = [each for each in self.figures.values() if each != figure and not is_of_cohort(each)]
        columns += [self._column(each.name) for each in sorted(beside, key=lambda each: not is_total(each))]
        names, keys = [row.name for row in rows], [row.key for row in rows]
        return Ranking("Combination", names, keys, figure, columns[:_MOST_COLUMNS], len(rows) - self._count)

    def lead(self, ranking: Ranking) -> str:
        return f"{ranking.columns[0].label}{self._when}: {ranking.range_in_words()}."

    def remarks(self, ranking: Ranking, against: str) -> list[str]:
        said = [
            ranking.rule,
            "Figures are from the means of the study's runs" + ", with 95% intervals" * bool(self._draws) + ".",
        ]
        if against != NOTHING and self._draws:
            said.append(
                "Differences are taken run by run, so their intervals leave out the uncertainty that both share."
            )
        if ranking.unranked:
            said.append("Only totals are summed over the places.")
        if self._subject.differences:
            said.append(f"In all of them: {'; '.join(self._subject.differences)}.")
        return said

    def _column(self, name: str) -> Column:
        return self._of_draws(
            name, self.labels[name], [row.values[name] for row in self._rows], self.figures[name].text
        )

    def _of_draws(self, name: str, label: str, rows: list[Any], write: Callable[[float], str]) -> Column:
        table = np.array([np.full(1 + self._draws, math.nan) if each is None else each for each in rows]).T
        return Column(name, label, table[0], write, interval(table[1:]) if self._draws else None)

    def _sums(self, rows: list[_Row]) -> list[_Row]:
        """A row for each set of the varied settings, if every place has totals."""
        alike = defaultdict(list)
        for row in rows:
            alike[row.varied].append(row)
        sums = []
        for varied, own in alike.items():
            added = {name: np.sum([row.values[name] for row in own], axis=0) for name in self.figures}
            values = {name: each if is_total(self.figures[name]) else each * math.nan for name, each in added.items()}
            sums.append(_Row("", f"All {len(own):,} places" if own[2:] else "Both places", varied, values))
        return [row for row in sums if any(_is_known(row, name) for name in self.figures)]


def _values(result: Result, figures: Mapping[str, PlaceFigure]) -> dict[str, Floats]:
    """A figure that the result lacks, as an earlier release's may, is blank."""
    scale = national_scale(result) if result.has_totals else math.nan
    means, draws = {"national_scale": scale} | result.summary, result.tables.get("draws", {})
    table = pd.DataFrame(
        {
            name: np.r_[mean, draws[name] if name in draws else np.full(result.settings["draws"], mean)]
            for name, mean in means.items()
        }
    )
    values = {}
    for name, figure in figures.items():
        try:
            values[name] = figure.values(table, result.settings)
        except KeyError:
            values[name] = np.full(len(table), math.nan)
    return values


def _is_known(row: _Row, figure: str) -> bool:
    return not math.isnan(row.values[figure][0])


def _label(figure: PlaceFigure, results: list[Result]) -> str:
    labels = {local_label(figure, each.settings) for each in results}
    return labels.pop() if len(labels) == 1 else figure.headline.label


def _signed(figure: PlaceFigure) -> Callable[[float], str]:
    def write(change: float) -> str:
        text = figure.text(change).replace("%", " points") if math.isfinite(change) else "–"
        return f"+{text}" if 0 < change < math.inf else text

    return write


def _varied(labels: Mapping[str, Any], result: Result) -> str:
    declared = MODELS[result.model].declarations()
    names = {key.removeprefix("setting_"): value for key, value in labels.items() if key != "location"}
    return ", ".join(
        setting_words(declared[name], result.settings[name])
        if name in declared and name in result.settings and name != "inputs"
        else f"{name} {value}"
        for name, value in names.items()
    )


def _are_apart(results: list[Result], rows: list[_Row]) -> bool:
    """Whether there are several places, and none lies within another. A file's place may lie in any country."""
    locations = list(dict.fromkeys(each.settings["location"] for each in results))
    try:
        members = [each for text in locations for each in (Region.parse(text).members if "+" in text else [text])]
        if len(locations) < 2 or without_overlap(members) != members:
            return False
    except InputError:  # one is there twice
        return False
    is_one_kind = len({bool(known_name(each)) for each in members}) == 1
    return (
        is_one_kind and len({row.place for row in rows}) == len(locations) and not any(map(stands_for_others, members))
    )
