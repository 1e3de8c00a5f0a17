"""From a result to a picture: chart (what to show) → marks (shapes) → plot (HoloViews and Bokeh)."""
