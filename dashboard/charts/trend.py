"""One figure from year to year, dashed where it is projected."""

import numpy as np

from dashboard.charts.picture import Axis, Picture, Rule, Shape
from dashboard.charts.series import Series
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.units import Floats, Ints

_YEARS = Axis("Year", whole=True, limits=(FIRST_YEAR, LAST_YEAR))


def trend_picture(years: Ints, values: Floats, name: str, axis: Axis, chosen: int) -> Picture:
    if not np.isfinite(values).any():
        return Picture(_YEARS, axis, message="It has no value at these settings.")
    low, high = np.nanmin(values), np.nanmax(values)
    if not axis.from_zero and low > 0:  # with a margin, or the smallest change would fill the chart
        axis = axis._replace(limits=(0.95 * low, 1.05 * high))
    picture = Picture(_YEARS, axis._replace(room=0.1), rules=[Rule(str(chosen), chosen)])
    for label, shape, kept in (
        ("Estimate", Shape.LINE, years <= LAST_ESTIMATE),
        ("Projection", Shape.DASHES, years >= LAST_ESTIMATE),
    ):
        series = Series({"year": years[kept], name: values[kept]}, "year", name, label)
        picture.layers.append(series.layer(shape, hover=series._replace(label="").hover(picture)))
    return picture
