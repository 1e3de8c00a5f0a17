"""One headline number across several results."""

from collections.abc import Mapping

import numpy as np

from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import BLUE, ORANGE, Look
from dashboard.charts.series import Series, categories, draw_bars
from dashboard.views.view import Headline
from pregcore import Result


def headline_marks(headline: Headline, results: Mapping[str, Result], highlight: str | None = None) -> Marks:
    name, runs = headline.name, results.values()
    x, axis = categories(list(results), flat=True)
    bounds = np.array([run.interval(name) or (np.nan, np.nan) for run in runs]).reshape(-1, 2).T
    series = Series(
        Look(""),
        *(x, list(results), np.array([run.summary[name] for run in runs], dtype=float)),
        expected=np.array([run.expected[name] for run in runs]) if all(name in run.expected for run in runs) else None,
        interval=(bounds[0], bounds[1]) if np.isfinite(bounds).any() else None,
        colors=[ORANGE if label == highlight else BLUE for label in results],
    )
    marks = Marks(axis, Axis(headline.label, percent=headline.format.endswith("%"), room=0.05))
    draw_bars(marks, [series])
    return marks.transposed()
