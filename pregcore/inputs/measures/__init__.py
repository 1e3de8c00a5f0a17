"""The quantities that the models read. Add one to its topic's module, and its figures to data/."""

from pregcore.inputs.measures import child, ingredients, maternal, pregnancy

from pregcore.inputs.measures.measure import Distribution  # isort: skip  # noqa: F401  FORWARD
from pregcore.inputs.measures.measure import Weight  # isort: skip  # noqa: F401  FORWARD

READ_BY_MODELS = {measure.name: measure for topic in (pregnancy, maternal, child) for measure in topic.MEASURES}
MEASURES = READ_BY_MODELS | {measure.name: measure for measure in ingredients.MEASURES}
MEASURES |= {name + ingredients.COUNT: ingredients.count_of(MEASURES[name]) for name in ingredients.COUNTABLE}
