"""The figures of the two shares that stand for a weekly table of births: their check, and the table in GBD's cells."""

from collections.abc import Mapping

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.figures.birth_table import LOW_WEIGHT, POSSIBLE_SCALES, PRETERM, SHARES, folded, weight_scale
from pregcore.inputs.figures.conversions import FigureOf
from pregcore.inputs.figures.figure import Figure, Status, joined_sources, weakest
from pregcore.inputs.measures.lbwsg import IS_LOW_WEIGHT, IS_PRETERM
from pregcore.inputs.values import Values
from pregcore.messages import Message, NamedInput, Note, NoteKind
from pregcore.units import Floats, ratio

_LIKELY_SCALES = (0.85, 1.12)  # WHO's shares for 96 countries give 0.885 to 1.098


def notes_on_shares(location: str, own: Mapping[str, Figure], get: FigureOf) -> tuple[Note, ...]:
    """Where a share in `own` is from a user's file, refuse a pair that no table has, and note an unlikely one."""
    if not any(own[each.name].source.files for each in SHARES if each.name in own):
        return ()
    values = _values(get)
    scale, (preterm, light) = weight_scale(values).item(), (values.of(each).item() for each in SHARES)
    if _LIKELY_SCALES[0] <= scale <= _LIKELY_SCALES[1]:
        return ()
    pair = Message(
        NamedInput(PRETERM.name), f" ({preterm:.1%}) and ", NamedInput(LOW_WEIGHT.name), f" ({light:.1%}) of {location}"
    )
    if scale in POSSIBLE_SCALES:
        weight = "under half" if scale < 1 else "over twice"
        raise InputError(
            pair,
            f" cannot both be right: babies would weigh {weight} the standard for their gestation. "
            f"They are from: {joined_sources(map(get, SHARES))}.",
        )
    text = f" are unlikely together: babies then weigh {scale:.0%} of the standard for their gestation."
    return (Note(NoteKind.INPUTS, "The ", pair, text, subject=LOW_WEIGHT.name),)


def folded_figure(get: FigureOf) -> Figure:
    """The weekly table as a figure of `lbwsg`, for a template or to be combined with others."""
    shares = [get(each) for each in SHARES]
    source = joined_sources(shares).behind("The weekly table from preterm births and low birth weight, in GBD's cells")
    status = weakest(Status.DERIVED, *(each.status for each in shares))
    return Figure.of(Values.lbwsg, folded(_values(get)), status, source)


def is_folded(table: Floats) -> bool:
    """Whether these values of `lbwsg` are those of a weekly table, but for a spreadsheet's rounding."""
    girls = ratio(table[: len(IS_PRETERM)], table[: len(IS_PRETERM)].sum(), empty=0)
    preterm, light = girls @ IS_PRETERM, girls @ IS_LOW_WEIGHT
    if not 0 < preterm < 1:
        return False
    of_girls = {PRETERM.name: preterm, LOW_WEIGHT.name: light, Values.male_share.name: 0.0}
    return np.allclose(table, folded(Values({name: np.array([each]) for name, each in of_girls.items()})), 0, 1e-5)


def _values(get: FigureOf) -> Values:
    return Values({each.name: get(each).values for each in (*SHARES, Values.male_share)})
