"""The inputs, settings and assumptions of every model that has pregnancies."""

import param

from pregcore.inputs.values import Values
from pregcore.models.settings import Runnable
from pregcore.settings import OptionalNumber, Settings

MEASURES = (
    Values.female_population,
    Values.asfr,
    Values.sbr,
    Values.male_share,
    Values.abortion_miscarriage,
    Values.ectopic,
    Values.lbwsg,
)
ASSUMPTIONS = (
    "A pregnancy counts if it ends in a live birth, a stillbirth, or an abortion, miscarriage or ectopic "
    "pregnancy that needs care. Earlier and unattended losses are left out.",
    "Abortions, miscarriages and ectopic pregnancies end evenly between 6 and 24 weeks.",
    "Stillbirths have the gestation of live births, which probably overstates it, and the stillbirth ratio "
    "is the same at every maternal age.",
    "Every birth is a singleton. Birth spacing, parity and intention play no part.",
)


class PregnancySettings(Runnable):
    """The settings of every run that has pregnancies."""

    sbr_multiplier = param.Number(
        1.0,
        bounds=(0, 20),
        softbounds=(0, 3),
        step=0.05,
        label="Stillbirth (SBR) multiplier",
        doc="Scales the ratio of stillbirths to live births (SBR).",
    )
    loss_multiplier = param.Number(
        1.0,
        bounds=(0, 10),
        softbounds=(0, 2),
        step=0.05,
        label="Loss multiplier",
        doc="Scales abortion, miscarriage and ectopic pregnancy.",
    )
    step_days = param.Integer(
        7,
        bounds=(1, 42),
        metadata={"unit": "days"},
        label="Maternal-disorders state, days",
        doc="Days in the maternal-disorders state; postpartum is the rest of 42. Nothing else depends on it.",
    )


def _target(highest: float, label: str, doc: str, unit: str = "") -> param.Number:
    doc += " It needs a target year, and takes the place of a multiplier."
    return OptionalNumber(None, bounds=(0, highest), label=label, doc=doc, metadata={"unit": unit})


class TargetSettings(Settings):
    """Goals for rates in the target year, in real units."""

    stillbirth_target = _target(
        200,
        "Target stillbirths per 1,000",
        "The most stillbirths per 1,000 total births in the target year.",
        "stillbirths per 1,000 births",
    )
    adolescent_fall = _target(
        1, "Target fall at 15–19", "By how much fertility at 15–19 has fallen by the target year: 50% halves it."
    )
    adolescent_target = _target(
        600,
        "Target births per 1,000 at 15–19",
        "The most births per 1,000 girls aged 15–19 in the target year.",
        "births per 1,000 girls a year",
    )
    fertility_target = _target(
        15, "Target births per woman", "The total fertility to fall or rise to by the target year.", "births per woman"
    )


TARGETS = TargetSettings.declarations()
FOR_ADOLESCENTS = ("adolescent_fall", "adolescent_target")
# The settings that cannot be given beside each target.
REPLACES = {
    "stillbirth_target": ("sbr_multiplier",),
    "adolescent_fall": ("adolescent_target",),
    "adolescent_target": ("adolescent_fall",),
    "fertility_target": ("asfr_multiplier",),
}


def targets_of(settings: Runnable) -> dict[str, float]:
    """The TARGETS that the model has and that are set, by name."""
    if not isinstance(settings, TargetSettings):
        return {}
    return {name: goal for name in TARGETS if (goal := getattr(settings, name)) is not None}
