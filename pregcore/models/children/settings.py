"""The inputs, settings and assumptions of the models that follow children."""

from collections.abc import Iterator

import param

from pregcore.inputs.measures import child
from pregcore.inputs.resolve import Needs
from pregcore.inputs.values import Values
from pregcore.messages import Message, Named, Note, NoteKind
from pregcore.models.calendar import calendar_notes
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.settings import (
    IV_BIRTH_WEIGHT,
    IV_EFFECT,
    MaternalSettings,
    evidence_of,
    set_by_hand,
    usual,
)

CHILD_MEASURES = (Values.girls_under_5, Values.boys_under_5, *child.CHILDREN)
MEASURES = (*maternal.MEASURES, *child.DEPRESSION, *CHILD_MEASURES)
ASSUMPTIONS = (
    "Mothers affect children through birth weight alone, and nothing changes gestation. A mother's death or "
    "depression does not affect her child, and breastfeeding is the same in every scenario.",
    "Children are followed beyond the run's end. What is averted is counted for the baseline's number of live "
    "births, so that an averted stillbirth does not look like harm.",
    "Wasting and stunting are fixed for life. Infections do not cause wasting, and malnutrition is not treated.",
    "Girls and boys have the same mortality. Vaccination, orphanhood, care seeking and cognition are left out.",
)

STAYING = "Hemoglobin, care, birth weight and children's health and mortality"  # when rates are by year

EVIDENCE = maternal.EVIDENCE | evidence_of(IV_BIRTH_WEIGHT)
_LEAST_RISE = 1.0  # g/L; a smaller rise counts as none


class ChildhoodSettings(MaternalSettings):
    """The settings of every model that follows the mothers' children."""

    iv_birth_weight = IV_BIRTH_WEIGHT.control
    follow_up_years = param.Number(
        5.0,
        bounds=(0.08, 5),
        softbounds=(0.25, 5),
        step=0.25,
        metadata={"unit": "years"},
        label="Follow children to age",
        doc="Deaths and illness are counted to this age in years, at most 5.",
    )


class ChildrenSettings(ChildhoodSettings):
    step_days = param.Integer(
        7,
        bounds=(7, 7),
        metadata={"unit": "days"},
        label="Maternal-disorders state, days",
        doc="Fixed, as nothing about a child depends on it.",
    )
    entry = param.Selector(
        default="mothers",
        objects=["mothers", "births"],
        label="Children come from",
        doc="Each live birth of the maternal model (mothers), or live-birth counts at the scale of the cohort size in "
        "children under five (births).",
    )


def needs(settings: ChildrenSettings) -> Needs:
    return maternal.needs(
        settings, (*MEASURES, Values.births_by_sex) if settings.entry == "births" else MEASURES, EVIDENCE
    )


def notes(settings: ChildrenSettings, values: Values) -> tuple[Note, ...]:
    if settings.entry == "mothers":
        found = [*effect_notes(settings), *maternal.programme_notes(settings, values)]
    else:
        text = "These children have no mothers, so no intervention or maternal setting reaches them."
        found = [Note(NoteKind.METHOD, text, subject="entry")]
    found += calendar_notes(settings, staying=STAYING)
    if settings.follow_up_years < 5:
        text = f"Deaths and DALYs are counted only to age {settings.follow_up_years:g}."
        found.append(Note(NoteKind.METHOD, text, subject="follow_up_years"))
    return tuple(found)


def effect_notes(settings: ChildhoodSettings) -> Iterator[Note]:
    """Where effects of IV iron are set by hand: what they replace, and a warning if they do not fit together."""
    if own := set_by_hand(settings.values()):
        rise, grams = usual(IV_EFFECT.name, settings.effects), usual(IV_BIRTH_WEIGHT.name, settings.effects)
        whose = "the concept model's product target" if settings.effects == "target" else "what trials found"
        start = f"IV iron's effects start from {rise:+g} g/L and {grams:+g} g at birth, which is {whose}."
        by_hand = Message.joined(" and ", map(Named, own))
        yield Note(NoteKind.METHOD, start, " Set by hand instead: ", by_hand, ".", subject="effects")
    if settings.iv_birth_weight > 0 and settings.iv_effect < _LEAST_RISE:
        yield Note.warning(
            NoteKind.METHOD,
            f"a dose is credited with {settings.iv_birth_weight:g} g more at birth while it raises "
            f"hemoglobin by {settings.iv_effect:g} g/L. The model does not link the two, so children still gain.",
            subject=IV_BIRTH_WEIGHT.name,
        )
