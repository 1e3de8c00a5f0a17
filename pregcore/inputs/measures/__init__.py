"""The quantities that the models read. Add one to its topic's module, and its figures to data/."""

from pregcore.inputs.measures import maternal, pregnancy
from pregcore.inputs.measures.measure import FERTILE_AGES, UNITS, Cell, Distribution, Measure, Weight

MEASURES = {measure.name: measure for topic in (pregnancy, maternal) for measure in topic.MEASURES}

__all__ = ["FERTILE_AGES", "MEASURES", "UNITS", "Cell", "Distribution", "Measure", "Weight"]
