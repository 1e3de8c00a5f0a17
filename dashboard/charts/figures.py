"""One input figure, with its interval."""

import numpy as np

from dashboard.charts.palette import look
from dashboard.charts.picture import Axis, Picture
from dashboard.charts.rows import grouped
from dashboard.charts.series import Series, draw_bars
from pregcore.inputs.figure import Figure


def figure_picture(figure: Figure, cells: range) -> Picture:
    measure, chosen = figure.measure, list(cells)
    labels = [str(measure.cells[index]).removeprefix("ages ") or measure.label for index in chosen]
    numbers = dict(zip(("value", "lower_value", "upper_value"), (figure.values, *(figure.interval or ()))))
    rows = {"group": np.array(labels), "status": np.array(figure.statuses)[chosen]}
    rows |= {name: values[chosen] / measure.factor for name, values in numbers.items()}
    picture = Picture(Axis("", categories=dict(zip(labels, labels))), Axis(measure.unit.capitalize()), flat=True)
    for status, part in grouped(rows, "status").items():
        draw_bars(picture, [Series(part, "group", "value", *look(status))])
    return picture
