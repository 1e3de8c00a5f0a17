"""One input figure, with its interval."""

import numpy as np

from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import Look, look
from dashboard.charts.series import Series, categories, draw_bars
from pregcore.inputs.figure import Figure


def figure_marks(figure: Figure, cells: range) -> Marks:
    measure, rows = figure.measure, list(cells)
    labels = [str(measure.cells[index]).removeprefix("ages ") or measure.label for index in rows]
    x, axis = categories(labels, flat=True)
    interval = figure.interval and (
        figure.interval[0][rows] / measure.factor,
        figure.interval[1][rows] / measure.factor,
    )
    statuses = np.array(figure.statuses)[rows]
    marks = Marks(axis, Axis(measure.unit.capitalize(), room=0.05))
    colors = [look(status).color for status in statuses]
    for status in dict.fromkeys(statuses):
        marks.key(*look(status))
    draw_bars(marks, [Series(Look(""), x, labels, figure.values[rows] / measure.factor, None, interval, colors)])
    return marks.transposed()
