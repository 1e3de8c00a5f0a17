"""FORWARD"""

from dashboard.reports.slider_stops import SliderRequest as Asked  # noqa: F401
from dashboard.reports.slider_stops import checked_sliders as checked  # noqa: F401
