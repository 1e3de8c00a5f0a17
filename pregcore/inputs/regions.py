"""Regions: sets of locations, aggregated with the IV iron concept model's weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pregcore.errors import InputError, listed, quoted
from pregcore.inputs.borrowing import LIC, LMC
from pregcore.inputs.figure import Figure, Status, weakest
from pregcore.inputs.measures import FERTILE_AGES, MEASURES, Measure, Weight
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.units import FERTILE, Floats, ratio

Values = dict[str, Floats]  # by measure, in base units


@dataclass(frozen=True, init=False)
class Region:
    """Use it wherever a location goes. As text it is `Name = First + Second`, and the name is optional."""

    name: str
    members: tuple[str, ...]

    def __init__(self, name: str, members: Iterable[object]) -> None:
        texts = () if isinstance(members, str) else tuple(str(member).strip() for member in members)
        if not texts or not all(texts) or any("=" in text or "+" in text for text in texts):
            raise InputError(f"The region {quoted(name)} needs a list of locations, such as Ethiopia + Nigeria.")
        object.__setattr__(self, "name", name.strip())
        object.__setattr__(self, "members", texts)

    @classmethod
    def parse(cls, text: str) -> "Region":
        name, _, members = text.rpartition("=")
        return cls(name, members.split("+"))

    def __str__(self) -> str:
        members = " + ".join(self.members)
        return f"{self.name} = {members}" if self.name else members


BUILT_IN = {"LMICs": Region("LMICs", [LIC, LMC])}


def aggregate(members: Sequence[Values]) -> Values:
    """One draw of a region, from the same draw of each member."""
    if any(BIRTH_COUNTS in member for member in members):
        members = [{BIRTH_COUNTS: _births_from_fertility(member)} | member for member in members]
    stacked = {name: np.array([member[name] for member in members]) for name in members[0] if name != "asfr_log_sd"}
    return {name: _combine(MEASURES[name], stacked) for name in stacked}


def aggregate_figure(values: Floats, members: Sequence[Figure], names: Sequence[str]) -> Figure:
    measure = members[0].measure
    how = "Sum" if measure.weight is Weight.SUM else f"Mean, weighted by {measure.weight.value},"
    status = weakest(Status.DERIVED, *(figure.status for figure in members))
    return Figure.of(measure, values, status, f"{how} over {listed(names)}")


def _births_from_fertility(member: Values) -> Floats:
    return member["female_population"][FERTILE] @ member["asfr"] * np.r_[1 - member["male_share"], member["male_share"]]


def _combine(measure: Measure, stacked: Values) -> Floats:
    values = stacked[measure.name]
    if measure.weight is Weight.SUM:
        return values.sum(axis=0)
    weights = _weights(measure, stacked)
    if measure.name == "hemoglobin_sd":  # pooled, so that it includes the spread between members
        means = stacked["hemoglobin_mean"]
        return np.sqrt(_mean(values**2 + (means - _mean(means, weights)) ** 2, weights))
    return _mean(values, weights)


def _weights(measure: Measure, stacked: Values) -> Floats:
    """By member, and by age group where the measure has them."""
    if measure.weight is Weight.CHILDREN:
        return stacked["girls_under_5"] + stacked["boys_under_5"]
    women = stacked["female_population"]
    if measure.weight is Weight.WOMEN:
        return women if len(measure.cells) == women.shape[1] else women[:, FERTILE]
    rate = stacked["asfr"]
    if measure.weight is Weight.PREGNANCIES:
        rate = rate * (1 + stacked["sbr"]) + stacked["abortion_miscarriage"] + stacked["ectopic"]
    by_age = women[:, FERTILE] * rate
    return by_age if measure.cells == FERTILE_AGES else by_age.sum(axis=1, keepdims=True)


def _mean(values: Floats, weights: Floats) -> Floats:
    weights = np.where(weights.sum(axis=0) > 0, weights, 1)
    return ratio((values * weights).sum(axis=0), weights.sum(axis=0))
