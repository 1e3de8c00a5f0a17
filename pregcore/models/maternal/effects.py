"""What a dose of IV iron is taken to do: reach the concept model's target, or what trials have found."""

from collections.abc import Callable, Mapping
from typing import Any

import param

from pregcore.inputs.evidence import ASSUMED_INTERVAL, Evidence
from pregcore.inputs.figure import Status
from pregcore.setting_kinds import FollowingNumber, FollowingSwitch
from pregcore.settings import Settings

_AIM = f"The concept model's product target: an aim, not a finding; {ASSUMED_INTERVAL}, as wide as the trials'"
_POOLED = (
    "Against oral iron, pooled from REVAMP (Lancet 2023), REVAMP-TT (Nature Medicine 2025) and older trials "
    "(PMID 30121943 and 31441077); not a systematic review"
)

EVIDENCE_OF = {
    "target": {
        "iv_effect": Evidence("iv_effect", "g/L", Status.ASSUMED, _AIM, (19.1, 26.9), value=23.0),
        "iv_birth_weight": Evidence("iv_birth_weight", "grams", Status.ASSUMED, _AIM, (11.5, 88.5), value=50.0),
    },
    "trials": {
        "iv_effect": Evidence("iv_effect", "g/L", Status.DERIVED, _POOLED, (1.4, 9.2), value=5.3),
        "iv_birth_weight": Evidence("iv_birth_weight", "grams", Status.DERIVED, _POOLED, (-9, 68), value=30.0),
    },
}
FOLLOWERS = ("iv_effect", "flat_iv_effect", "iv_birth_weight")  # the settings that `effects` chooses


def usual(name: str, effects: str) -> Any:
    """The value that `effects` gives one of FOLLOWERS. Trials compare two arms' means, so their effect is flat."""
    return effects == "trials" if name == "flat_iv_effect" else EVIDENCE_OF[effects][name].value


def set_by_hand(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of FOLLOWERS that differ from what `effects` would make them."""
    return {name: settings[name] for name in FOLLOWERS if settings[name] != usual(name, settings["effects"])}


def _following(name: str) -> Callable[[Settings], Any]:
    return lambda settings: usual(name, settings.effects)


EFFECTS = {
    "effects": param.Selector(
        default="target",
        objects=list(EVIDENCE_OF),
        label="IV iron's effects",
        doc="The concept model's product target of +23 g/L and +50 g, or the +5.3 g/L and +30 g that trials found "
        "against oral iron. An effect that you set yourself wins.",
    ),
    "iv_effect": FollowingNumber(
        _following("iv_effect"),
        bounds=(-50, 100),
        softbounds=(0, 40),
        step=0.1,
        metadata={"unit": "g/L"},
        label="IV iron's effect, g/L",
        doc="The typical rise in hemoglobin from a dose. Unless it is set, the target's 23 or the trials' 5.3.",
    ),
    "flat_iv_effect": FollowingSwitch(
        _following("flat_iv_effect"),
        label="Same effect for all",
        doc="Every dose raises hemoglobin equally. Unless it is set, that is so for the trials' effect alone.",
    ),
}
BIRTH_WEIGHT = FollowingNumber(
    _following("iv_birth_weight"),
    bounds=(-500, 500),
    softbounds=(0, 150),
    step=5,
    metadata={"unit": "g"},
    label="IV iron's effect on birth weight, g",
    doc="What a dose in pregnancy adds to the baby's weight. Unless it is set, the target's 50 or the trials' 30.",
)
