"""The quantities that the models read. Add one to its topic's module, and its figures to data/."""

from pregcore.inputs.measures import child, ingredients, maternal, pregnancy
from pregcore.inputs.measures.measure import FERTILE_AGES, UNITS, Cell, Distribution, Measure, Weight

READ_BY_MODELS = {measure.name: measure for topic in (pregnancy, maternal, child) for measure in topic.MEASURES}
MEASURES = READ_BY_MODELS | {measure.name: measure for measure in ingredients.MEASURES}
MEASURES |= {name + ingredients.COUNT: ingredients.count_of(MEASURES[name]) for name in ingredients.COUNTABLE}

__all__ = ["FERTILE_AGES", "MEASURES", "READ_BY_MODELS", "UNITS", "Cell", "Distribution", "Measure", "Weight"]
