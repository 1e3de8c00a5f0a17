"""Work out the summaries of a sweep's rows: many rows' point values in a batch, or one row's draws."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pregcore.engine.progress import Progress, part_of
from pregcore.errors import InputError, attempted, in_draw
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, batch_of, part_of_batch, size_of
from pregcore.messages import Message
from pregcore.models.base import Model
from pregcore.models.batches import in_batches
from pregcore.models.settings import borrows_population
from pregcore.models.totals import women_per_simulant
from pregcore.results.meanings import SUMMARY
from pregcore.results.uncertainty import Columns
from pregcore.units import Floats

MOST_REFUSED = 0.02  # the share of a row's draws that may be left out; more could hide the whole of a 2.5% tail
STATUSES = {f"{each}_inputs": each for each in (Status.MODELLED, Status.BORROWED)}  # the columns that name inputs
_ROWS_TOGETHER = 250  # whose inputs are held at once

Points = dict[str, Any] | InputError  # a row's figures and STATUSES


class Row(NamedTuple):
    model: Model
    location: str
    lender: str | None


class RowDraws(NamedTuple):
    figures: Floats  # [draw, figure]; blank in a draw that is not counted
    is_counted: np.ndarray  # [draw]
    refused: int = 0
    problem: Message | str = ""  # with the first draw that was refused

    @classmethod
    def blank(cls, draws: int, figures: int) -> "RowDraws":
        return cls(np.full((draws, figures), np.nan), np.zeros(draws, dtype=bool))


def input_finder(for_draws: bool) -> Callable[[Row], Inputs]:
    """A function that finds a row's inputs. It keeps what neighbouring rows of one model share."""

    @lru_cache(maxsize=1)
    def needs(model: Model) -> Needs:
        return model.needs().essential()._replace(intervals=for_draws or model.draw is not None)

    @lru_cache(maxsize=1)
    def catalogues(model: Model) -> Callable[[str | None], Catalogue]:
        return cache(lambda lender: (model if lender == model.like else model.replace(like=lender)).catalogue())

    return lambda row: needs(row.model).find(catalogues(row.model)(row.lender), row.location)


def point_values(rows: Sequence[Row], progress: Progress) -> Iterator[Points]:
    by_model, find = [list(own) for _, own in groupby(rows, key=lambda row: row.model)], input_finder(for_draws=False)
    parts = [own[first : first + _ROWS_TOGETHER] for own in by_model for first in range(0, len(own), _ROWS_TOGETHER)]
    for done, some in enumerate(parts):
        yield from _points(some, find, part_of(progress, done, len(parts)))


def _points(rows: Sequence[Row], find: Callable[[Row], Inputs], progress: Progress) -> list[Points]:
    """Of rows that have one model."""
    model, made = rows[0].model, dict[int, Points]()
    alike = defaultdict(list)  # by their measures, as a batch has only those that all its runs have
    for number, row in enumerate(rows):
        if isinstance(inputs := attempted(find, row), InputError):
            made[number] = inputs
        else:
            values = inputs.values(model.draw)
            alike[frozenset(values)].append((number, inputs, values))
        progress((number + 1) / len(rows) / 2)
    for runs in alike.values():
        for some, summaries in _summaries(model, batch_of([values for _, _, values in runs])):
            for run, (number, inputs, _) in enumerate(runs[some.start : some.stop]):
                made[number] = summaries if isinstance(summaries, InputError) else _row(model, inputs, summaries, run)
            progress((1 + len(made) / len(rows)) / 2)
    return [made[number] for number in range(len(rows))]


def _row(model: Model, inputs: Inputs, summaries: Columns, run: int) -> dict[str, Any]:
    blanks = _blanks(model, inputs)
    figures = {name: math.nan if name in blanks else each.item(run) for name, each in summaries.items()}
    local = {name: each.status for name, each in inputs.figures.items() if each.measure.weight is not Weight.UNIVERSAL}
    return figures | {
        column: " ".join(name for name, own in local.items() if own is status) for column, status in STATUSES.items()
    }


def row_draws(model: Model, inputs: Inputs, figures: Sequence[str], progress: Progress) -> RowDraws:
    """They are the draws of the row's own run by the formulas."""
    drawn, problem = RowDraws.blank(model.draws, len(figures)), Message()
    for some, made in _summaries(model, inputs.batch(range(model.draws), lambda _: progress(0))):
        if isinstance(made, InputError):
            problem = problem or in_draw(some.start, made).message
        else:
            made = model.for_percentiles(made)
            drawn.figures[some], drawn.is_counted[some] = np.array([made[name] for name in figures]).T, True
        progress(some.stop / model.draws)
    drawn.figures[:, np.isin(figures, list(_blanks(model, inputs)))] = np.nan
    if (refused := model.draws - int(drawn.is_counted.sum())) > MOST_REFUSED * model.draws:
        drawn = RowDraws.blank(model.draws, len(figures))
    return drawn._replace(refused=refused, problem=problem)


def _summaries(model: Model, batch: Batch) -> Iterator[tuple[range, Columns | InputError]]:
    def work(some: slice) -> Columns:
        part = part_of_batch(batch, some)
        scales = np.array([women_per_simulant(women, model.size) for women in part.female_population.T])
        return model.calculate_summaries(part) | {"national_scale": scales}

    return in_batches(range(size_of(batch)), model.runs_together, work)


def _blanks(model: Model, inputs: Inputs) -> set[str]:
    """The figures that a borrowed population cannot give."""
    if not borrows_population(inputs):
        return set()
    return {"national_scale", *(name for table, name in model.blanks(inputs) if table == SUMMARY)}
