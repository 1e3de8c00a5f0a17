"""One input figure as bars, with its interval."""

import numpy as np

from dashboard.charts.palette import style_of
from dashboard.charts.plot import Axis, Plot, grouped
from dashboard.charts.series import DataSeries, draw_bars
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.measures.typed_figure import indicator


def input_plot(figure: Figure, cells: range) -> Plot:
    """A bar for each of these cells of the figure, coloured by its status."""
    measure, chosen, shown = figure.measure, list(cells), indicator(figure.measure)
    labels = [str(measure.cells[index]).removeprefix("ages ") or measure.label for index in chosen]
    numbers = dict(zip(("value", "lower_value", "upper_value"), (figure.values, *(figure.interval or ()))))
    rows = {"group": np.array(labels), "status": np.array(figure.shown_statuses)[chosen]}
    rows |= {name: values[chosen] / shown.factor for name, values in numbers.items()}
    plot = Plot(
        Axis("", categories=dict(zip(labels, labels))), Axis(shown.unit[0].upper() + shown.unit[1:]), horizontal=True
    )
    for status, part in grouped(rows, "status").items():
        draw_bars(plot, [DataSeries(part, "group", "value", *style_of(status))])
    return plot
