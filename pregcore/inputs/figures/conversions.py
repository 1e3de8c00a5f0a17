"""Work a figure out from its ingredients, and back. One formula serves a regression, a download and a user's file."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from pregcore.inputs.figures.draws import by_draw, drawn
from pregcore.inputs.figures.figure import Figure, Missing, Status, joined_sources, span, weakest
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures.lbwsg import IS_LOW_WEIGHT, IS_PRETERM
from pregcore.inputs.measures.measure import FERTILE_AGES, Conversion, Derivation, Measure
from pregcore.inputs.values import Values
from pregcore.special import gammainc
from pregcore.units import AGES_15_TO_49, FERTILE, GROUP_YEARS, Floats, ratio

FigureOf = Callable[[Measure], Figure]  # one location's
ValuesOf = Callable[[Measure], Floats]
Formula = Callable[[Floats], Floats]

ANEMIA_LEVEL = 110.0  # g/L, in pregnancy
_QUARTER = np.tile(2 * IS_PRETERM + IS_LOW_WEIGHT, 2)  # by sex and cell: 0 is neither, and 3 is both


def derive(measure: Measure, way: Derivation, location: str, get: FigureOf, usual: Callable[[], Figure]) -> Figure:
    """A location's figure from its ingredients. `usual` gives the figure that it would have without them."""
    match way.conversion:
        case Conversion.COUNT:
            people = [get(each) for each in _counted_among(measure)]
            total = _people(measure, [each.values for each in people])
            return _derived(
                measure, get(measure.count), lambda count: ratio(count, total, empty=0), "Number ÷ population", *people
            )
        case Conversion.TOTAL_FERTILITY:
            return _from_total_fertility(measure, way, get, usual)
        case Conversion.TOTAL_WOMEN:
            pattern = usual().values
            shares, how = pattern / pattern[AGES_15_TO_49].sum(), "Women aged 15–49, spread over ages as usual"
            return _derived(measure, get(way.ingredients[0]), lambda women: women * shares, how)
        case Conversion.ODDS:
            return _derived(measure, get(way.ingredients[0]), lambda rate: ratio(rate, 1 - rate), "Rate ÷ (1 − rate)")
        case Conversion.MALE_SHARE:
            births = get(way.ingredients[0])
            status = weakest(Status.DERIVED, births.status)
            return Figure.of(measure, births.values[1:] / births.values.sum(), status, births.source)
        case Conversion.PER_PREGNANCY:
            return _per_pregnancy(measure, way, get)
        case Conversion.PER_DISORDER:
            return _per_disorder(measure, way, get)
        case Conversion.RAKING:
            return _raked_figure(way, location, get, usual)
    national = get(way.ingredients[0])
    formula, how = _from_national(measure, way, lambda other: get(other).values)
    return _derived(measure, national, formula, how, gives_way=True)


def _from_national(measure: Measure, way: Derivation, get: ValuesOf) -> tuple[Formula, str]:
    """The formula that turns one number for a whole country into the measure, and that formula in words."""
    if way.conversion is Conversion.PER_LIVE_BIRTH:
        asfr, women = get(Values.asfr), get(Values.female_population)[FERTILE]
        pattern = asfr * way.age_weights
        scaled = pattern * (women.dot(asfr) / (women.dot(pattern) or np.inf))
        return partial(by_draw, scaled), "Fertility × a ratio to live births"
    if way.conversion is Conversion.PER_CHILD_YEAR:
        years = years_lived_under_5(get(Values.infant_mortality), get(Values.under5_mortality))
        return lambda deaths: deaths / years, "Deaths per birth ÷ years lived under 5"
    sd, factor = pregnant_sd(get), get(Values.pregnancy_hemoglobin_factor).item()
    every_age, how = np.ones(len(measure.cells)), "The mean that gives this anemia in pregnancy"
    return lambda anemia: by_draw(every_age, pregnant_mean(anemia, sd) / factor), how


def _derived(
    measure: Measure, main: Figure, formula: Formula, how: str, *others: Figure, gives_way: bool = False
) -> Figure:
    """A figure worked out from `main` and `others`. The interval and draws of `main` go through the formula too."""
    status = weakest(Status.DERIVED, main.status, *(other.status for other in others))
    return main.mapped(measure, formula, status, joined_sources((main, *others)).behind(how), gives_way)


def _optional(get: FigureOf, measure: Measure | None) -> Figure | None:
    try:
        return get(measure) if measure else None
    except Missing:
        return None


def _counted_among(rate: Measure) -> list[Measure]:
    return [Values.female_population] if rate.sex else [Values.girls_under_5, Values.boys_under_5]


def _people(rate: Measure, populations: list[Floats]) -> Floats:
    """The denominator of each of the rate's cells."""
    total = np.sum(populations, axis=0)
    return total[FERTILE] if rate.cells == FERTILE_AGES else total


def _from_total_fertility(asfr: Measure, way: Derivation, get: FigureOf, usual: Callable[[], Figure]) -> Figure:
    """Fertility by age from a new total, a new age pattern, or both."""
    of_total, of_pattern = way.ingredients
    pattern = _optional(get, of_pattern) or usual()
    shares = pattern.values / pattern.values.sum()
    if total := _optional(get, of_total):
        return _derived(
            asfr, total, lambda births: births * shares / GROUP_YEARS, "Total fertility by an age pattern", pattern
        )
    earlier = usual()
    return _derived(asfr, pattern, lambda _: shares * earlier.values.sum(), "A new age pattern of fertility", earlier)


def _pregnancy_ends(get: FigureOf) -> Floats:
    """Pregnancies that end in any way, per woman a year, by age."""
    births = get(Values.asfr).values * (1 + get(Values.sbr).values)
    return births + get(Values.abortion_miscarriage).values + get(Values.ectopic).values


def _per_pregnancy(measure: Measure, way: Derivation, get: FigureOf) -> Figure:
    fatal, ends = _optional(get, way.less), _pregnancy_ends(get)

    def non_fatal(cases: Floats) -> Floats:
        return ratio(np.maximum(cases - (fatal.values if fatal else 0), 0), ends, empty=0)

    if fatal:
        return _derived(measure, get(way.ingredients[0]), non_fatal, "(Incidence − deaths) ÷ pregnancies", fatal)
    return _derived(measure, get(way.ingredients[0]), non_fatal, "Incidence ÷ pregnancies")


def _per_disorder(measure: Measure, way: Derivation, get: FigureOf) -> Figure:
    anemia, disorders = _optional(get, way.less), get(Values.disorders_per_pregnancy)
    cases = disorders.values * _pregnancy_ends(get)

    def per_case(ylds: Floats) -> Floats:
        return ratio(ylds - (anemia.values if anemia else 0), cases, empty=0)

    derived = partial(_derived, measure, get(way.ingredients[0]), per_case)
    if anemia:
        return derived("(YLDs − those from anemia) ÷ non-fatal cases", disorders, anemia)
    return derived("YLDs, with anemia's left in, ÷ non-fatal cases", disorders)


def _raked_figure(way: Derivation, location: str, get: FigureOf, usual: Callable[[], Figure]) -> Figure:
    """The usual table of births, raked to the shares that are given. It keeps its own for one that is not."""
    shares, table = [_optional(get, each) for each in way.ingredients], usual()
    given = [share for share in shares if share]

    def fitted(start: Floats, value_of: Callable[[Figure], Floats]) -> Floats:
        return raked(
            start, *(value_of(share)[..., 0] if share else own for share, own in zip(shares, birth_shares(start)))
        )

    def redraw(draw: Draws) -> Floats:
        return fitted(drawn(table, location, draw), lambda share: drawn(share, location, draw))

    status = weakest(Status.DERIVED, *((share or table).status for share in shares))
    names, origin = " and ".join(each.measure.name.replace("_", " ") for each in given), joined_sources(given)
    source = Source(f"Raked to {names} ({origin}), from a table ({table.source})", origin, table.source)
    values = fitted(table.values, lambda share: share.values)
    figure = Figure.of(table.measure, values, status, source)
    if not any(each.interval or each.draws is not None for each in (table, *given)):
        return figure
    lower = fitted(table.values, lambda share: share.bounds[0])
    upper = fitted(table.values, lambda share: share.bounds[1])
    return replace(figure, interval=span(values, lower, upper), redraw=redraw)


def inverse(measure: Measure, way: Derivation, ingredient: Measure, get: ValuesOf) -> Formula | None:
    """The formula that gives an ingredient back from the measure's values, if there is one."""

    def per_live_birth(rates: Floats) -> Floats:
        women = get(Values.female_population)[FERTILE]
        return ratio(women @ rates[:, None], float(women @ get(Values.asfr)))

    def anemia(mean: Floats) -> Floats:
        by_age = pregnant_anemia(mean[FERTILE] * get(Values.pregnancy_hemoglobin_factor), pregnant_sd(get))
        return per_live_birth(by_age * get(Values.asfr))

    match way.conversion, way.ingredients.index(ingredient):
        case Conversion.COUNT, _:
            return lambda rates: rates * _people(measure, [get(each) for each in _counted_among(measure)])
        case Conversion.TOTAL_FERTILITY, 0:
            return lambda asfr: GROUP_YEARS * asfr.sum(keepdims=True)
        case Conversion.TOTAL_FERTILITY, 1:
            return lambda asfr: ratio(asfr, asfr.sum())
        case Conversion.TOTAL_WOMEN, _:
            return lambda women: women[AGES_15_TO_49].sum(keepdims=True)
        case Conversion.ODDS, _:
            return lambda odds: odds / (1 + odds)
        case Conversion.PER_LIVE_BIRTH, _:
            return per_live_birth
        case Conversion.PER_CHILD_YEAR, _:
            return lambda rates: rates * years_lived_under_5(get(Values.infant_mortality), get(Values.under5_mortality))
        case Conversion.ANEMIA, _:
            return anemia
        case Conversion.RAKING, position:
            return lambda table: np.array([birth_shares(table)[position]])
    return None


def births_by_sex(get: ValuesOf, asfr: Floats) -> Floats:
    """Girls and boys born in a year, in one run or in a batch."""
    boys = get(Values.male_share)
    return (get(Values.female_population)[FERTILE] * asfr).sum(axis=0) * np.concatenate([1 - boys, boys])


def birth_shares(table: Floats) -> tuple[Floats, Floats]:
    """The shares of births that are preterm and that are of low weight, over both sexes."""
    _, light, preterm, both = _quarters(table)
    return preterm + both, light + both


def raked(table: Floats, preterm: Floats | float, light: Floats | float) -> Floats:
    """The table of gestation and birth weight, scaled to have these shares of preterm and of low-weight births.

    To rake is to scale to each share in turn until both hold. That keeps the odds ratio between the two, so the share
    that is both solves a quadratic equation, and no iteration is needed. Several draws have a row each.
    """
    quarters = _quarters(table)
    agree, differ = quarters[0] * quarters[3], quarters[1] * quarters[2]
    middle = differ + (agree - differ) * (preterm + light)
    root = middle + np.maximum(middle**2 - 4 * (agree - differ) * agree * preterm * light, 0) ** 0.5
    both = preterm * light * ratio(2 * agree, root, empty=1)
    wanted = np.stack([1 - preterm - light + both, light - both, preterm - both, both], axis=-1)
    scaled = table * ratio(wanted, quarters.T, empty=0)[..., _QUARTER]
    return scaled * (table.sum(axis=-1, keepdims=True) / scaled.sum(axis=-1, keepdims=True))


def years_lived_under_5(infant: Floats, under_5: Floats) -> Floats:
    """Per live birth, from the chances of dying before 1 and before 5."""
    return 5 - 4.85 * infant - 2.5 * (under_5 - infant)


def pregnant_sd(values_of: ValuesOf) -> float:
    """The SD of pregnant women's hemoglobin, in g/L, as a mean over the ages."""
    return float((values_of(Values.hemoglobin_sd) * values_of(Values.pregnancy_sd_factor)).mean())


def pregnant_mean(anemia: Floats, sd: float) -> Floats:
    """The mean hemoglobin, in g/L, at which this share of pregnant women is anemic."""
    means, shares = _anemia_by_mean(sd)
    return np.interp(anemia, shares[::-1], means[::-1])


def pregnant_anemia(mean: Floats, sd: float) -> Floats:
    """The share of pregnant women who are anemic at this mean hemoglobin."""
    return np.interp(mean, *_anemia_by_mean(sd))


@lru_cache(maxsize=32)
def _anemia_by_mean(sd: float) -> tuple[Floats, Floats]:
    """Hemoglobin is 40% gamma and 60% mirrored Gumbel, as in the maternal model."""
    means = np.linspace(70, 165, 951)
    gamma = gammainc((means / sd) ** 2, ANEMIA_LEVEL * means / sd**2)
    gumbel = -np.expm1(-np.exp((ANEMIA_LEVEL - means) / sd * np.pi / np.sqrt(6) - np.euler_gamma))
    return means, 0.4 * gamma + 0.6 * gumbel


def _quarters(table: Floats) -> Floats:
    """The shares of births that are neither preterm nor of low weight, only of low weight, only preterm, and both."""
    return (table @ np.eye(4)[_QUARTER] / table.sum(axis=-1, keepdims=True)).T
