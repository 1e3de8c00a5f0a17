"""One declaration for each input.

To add an input, declare a `Measure` in its topic's module, and add its figures to a CSV file in built_in/data. A model
then reads it as `values.its_name`. Readers, downloads, regions, countries, years and draws follow the declaration.
"""

from functools import cache
from typing import TypeVar

from pregcore.inputs.measures import child, decision, ingredients, maternal, pregnancy
from pregcore.inputs.measures.measure import AT, Measure

Code = TypeVar("Code")


class _Measures(dict[str, Measure]):
    """The declared measures, by name. Their single cells can be looked up too, but are not listed."""

    def __missing__(self, name: str) -> Measure:
        whole, _, cell = name.partition(AT)
        return READ_BY_MODELS[whole].single_cells[cell]


READ_BY_MODELS = {
    measure.name: measure for topic in (pregnancy, maternal, child, decision) for measure in topic.MEASURES
}
MEASURES = _Measures(READ_BY_MODELS | {measure.name: measure for measure in ingredients.MEASURES})
MEASURES |= {measure.count.name: measure.count for measure in MEASURES.values() if measure.is_countable}


def is_measure(name: str) -> bool:
    """Whether it names a measure, or a single cell of one."""
    whole, _, cell = name.partition(AT)
    return name in MEASURES or (whole in READ_BY_MODELS and cell in READ_BY_MODELS[whole].single_cells)


@cache
def with_codes(kind: type[Code]) -> list[tuple[Measure, Code]]:
    """Every publisher's code of this kind, with its measure."""
    return [(measure, code) for measure in MEASURES.values() for code in measure.codes if isinstance(code, kind)]
