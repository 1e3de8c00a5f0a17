"""An interval holds 95% of a figure's draws, and the point value is their mean, in every model and place."""

import math

import numpy as np
import pandas as pd
import pytest

from pregcore import Births, Children, ClosedCohort, IronScenarios, OpenCohort
from pregcore.inputs.figures.conversions import pregnant_anemia, pregnant_sd
from pregcore.inputs.figures.draws import shared_score
from pregcore.inputs.figures.quantiles import draws_of
from pregcore.inputs.measures.measure import Distribution
from pregcore.inputs.places.countries import countries, groups
from support import SIGMAS, SIMULATIONS, reference_folder
from support.world import figures, file_of

DRAWS = range(2000)
OF_LOG_SD = 1 / math.sqrt(2 * len(DRAWS))  # the relative sampling error of an SD


def drawn(location, model=ClosedCohort, draws=DRAWS, **settings):
    inputs = model(location=location, **settings).resolve_inputs()
    return inputs, inputs.batch(draws)


def events(values, rate="asfr"):
    return (values["female_population"][1:-1] * values[rate]).sum(axis=0)


@pytest.mark.parametrize("kind", SIMULATIONS)
@pytest.mark.parametrize(
    ("location", "source"), [("Kenya", "un"), ("Nigeria", "un"), ("Nigeria", "gbd"), ("SSA", "gbd")]
)
def test_only_gbds_stillbirth_ratio_is_taken_as_certain(kind, location, source):
    found = SIMULATIONS[kind](location=location, source=source).resolve_inputs().figures
    certain = {name for name, each in found.items() if np.array_equal(*each.bounds) and each.values.any()}
    assert certain - {"asfr_log_sd"} == ({"sbr"} if (location, source) == ("Nigeria", "gbd") else set())


@pytest.mark.parametrize(
    ("measure", "factor"),
    [("female_population", 1.03), ("male_share", 1.005), ("female_mortality", 1.25), ("sbr", 1.5)],
)
def test_an_assumed_interval_spans_its_factor_each_way(measure, factor):
    lower, upper = figures("SSA", source="gbd")[measure].interval
    assert np.log(upper / lower) == pytest.approx(2 * math.log(factor), rel=0.001)


def test_an_assumed_error_of_a_share_near_1_stops_growing_on_its_odds():
    ends = np.ravel(figures("Kenya", inputs=file_of("Kenya", antenatal_care=0.99))["antenatal_care"].interval)
    assert np.diff(np.log(ends / (1 - ends))) == pytest.approx(2 * math.log(1.1) / 0.25)


def test_a_users_stillbirth_ratio_is_not_certain_unless_it_is_gbds():
    assert figures("Nigeria", source="gbd", inputs=file_of("Nigeria", sbr=0.03))["sbr"].source.interval_is_assumed


@pytest.mark.parametrize("source", ["un", "gbd"])
def test_every_model_draws_an_input_alike(source):
    closed, *others = (
        model(location="Nigeria", source=source).resolve_inputs().values(5)
        for model in (ClosedCohort, OpenCohort, Births, IronScenarios, Children)
    )
    for values in others:
        assert all(np.array_equal(values[name], each) for name, each in closed.items())


@pytest.mark.parametrize("source", ["un", "gbd"])
def test_the_closed_cohorts_losses_are_known_within_a_factor_of_two(source):
    result = ClosedCohort(location="Nigeria", source=source, method="formulas", draws=200).run()
    lower, upper = result.interval("national_other_outcomes")
    # Ectopic pregnancies are a tenth of losses and err apart from the rest, which narrows the sum a little.
    assert math.log(upper / lower) == pytest.approx(0.9 * math.log(4), rel=0.25)


@pytest.mark.parametrize(
    "settings",
    [
        {"location": "Kenya"},
        {"location": "Tuvalu", "year": 2040},
        {"location": "India"},
        {"location": "India", "source": "gbd"},
    ],
)
def test_a_figure_is_the_mean_of_its_draws_and_its_interval_holds_95_percent(settings):
    inputs, batch = drawn(model=Children, **settings)
    tested = 0
    for name, figure in inputs.figures.items():
        is_ours = figure.redraw and figure.measure.distribution is not Distribution.FIXED
        if not is_ours or figure.measure.cap or figure.measure.is_cause_of_death:  # a cap cuts its draws short
            continue
        cell = int(np.argmax(figure.bounds[1] - figure.bounds[0]))
        values, point, (lower, upper) = batch[name][cell], figure.values[cell], (end[cell] for end in figure.bounds)
        inside = ((lower <= values) & (values <= upper)).mean()
        assert inside == pytest.approx(0.95, abs=SIGMAS * math.sqrt(0.95 * 0.05 / len(DRAWS))), name
        if name == "hemoglobin_mean" and not figure.source.interval_is_assumed:  # the error is that of anemia
            factor, sd = inputs.points["pregnancy_hemoglobin_factor"].item(), pregnant_sd(inputs.points.of)
            values, point = (pregnant_anemia(factor * each, sd) for each in (values, point))
        assert values.mean() == pytest.approx(point, abs=SIGMAS * values.std() / len(DRAWS) ** 0.5), name
        tested += 1
    assert tested > 30


@pytest.mark.parametrize(
    ("location", "year", "sd"),
    [
        ("Norway", 2021, 0.04),
        ("Uganda", 2000, 0.10),
        ("Nigeria", 2023, 0.10),
        ("Somalia", 2021, math.hypot(0.10, 0.10)),
        ("Norway", 2030, math.sqrt(0.04**2 + 7 * 0.038**2)),
        ("Uganda", 2050, math.sqrt(0.10**2 + 27 * 0.038**2)),
    ],
)
def test_fertility_is_narrow_where_it_is_counted_and_widens_with_the_years(location, year, sd):
    _, batch = drawn(location, year=year)
    assert np.log(batch["asfr"].sum(axis=0)).std() == pytest.approx(sd, rel=SIGMAS * OF_LOG_SD)


def test_a_surveys_own_interval_widens_once_it_is_moved_into_the_future():
    def width(year):
        survey = file_of("Kenya", 2022, total_fertility=(3.4, 3.3, 3.5))
        return np.log(drawn("Kenya", year=year, inputs=survey)[1]["asfr"].sum(axis=0)).std()

    own = math.log(3.5 / 3.3) / 3.92
    expected = [own, math.hypot(own, 0.038 * math.sqrt(17))]
    assert [width(2022), width(2040)] == pytest.approx(expected, rel=SIGMAS * OF_LOG_SD)


def test_a_projection_keeps_one_score_for_all_its_years():
    _, batch = drawn("Uganda", OpenCohort, range(200), rates="by_year", year=2020, years=20)
    years = np.log(batch["asfr by year"].reshape(-1, 9, 200).sum(axis=1))
    assert np.corrcoef(years[0], years[-1])[0, 1] > 0.9999
    assert years[-2].std() / years[0].std() == pytest.approx(math.sqrt(0.1**2 + 17 * 0.038**2) / 0.1)


def test_countries_share_a_part_of_their_error():
    kenya, chad, peru = (shared_score(draws_of(range(40_000)), "x", each).ravel() for each in ("Kenya", "Chad", "Peru"))
    assert np.cov([kenya, chad, peru])[0] == pytest.approx([1, 0.15, 0.05], abs=SIGMAS * math.sqrt(2 / 40_000))


@pytest.mark.slow
@pytest.mark.parametrize(("year", "sd"), [(2030, 0.031), (2050, 0.045)])
def test_the_worlds_fertility_is_as_uncertain_as_the_uns_bounds_say(year, sd):
    inputs, batch = drawn("World", draws=range(1000), year=year)
    births = inputs.points["female_population"][1:-1] @ batch["asfr"]
    assert np.log(births).std() == pytest.approx(sd, rel=SIGMAS / math.sqrt(2000))


def test_a_regions_figure_has_the_interval_of_its_draws():
    inputs, batch = drawn("Eastern Africa")
    for name, cell in (("sbr", 0), ("asfr", 3), ("abortion_miscarriage", 3), ("female_population", 3)):
        values, (lower, upper) = batch[name][cell], (end[cell] for end in inputs.figures[name].bounds)
        inside = ((lower <= values) & (values <= upper)).mean()
        assert inside == pytest.approx(0.95, abs=SIGMAS * math.sqrt(0.95 * 0.05 / len(DRAWS))), name


def test_the_worlds_totals_sit_in_the_middle_of_their_draws():
    inputs, batch = drawn("World", draws=range(400))
    for rate in ("asfr", "abortion_miscarriage", "ectopic"):
        below = (events(batch, rate) < events(inputs.points, rate)).mean()
        assert below == pytest.approx(0.5, abs=SIGMAS * 0.5 / math.sqrt(400)), rate


def test_regions_intervals_cover_the_published_stillbirth_rates():
    """IGME's rates for 2021, combined with our births, in each of the UN's and GBD's regions."""
    table = pd.read_csv(reference_folder("samples/world") / "igme_stillbirth.csv").query("year == 2021")
    rates, covered = dict(zip(table["iso"], table["value"] / 1000)), []
    for name in (name for name in groups() if name.endswith(("(UN)", "(GBD)"))):
        members = [each for each in groups()[name].members if countries()[each].iso3 in rates]
        if not 3 <= len(members) <= 25:
            continue
        inputs, batch = drawn(" + ".join(members), draws=range(200))
        theirs = np.array([rates[countries()[each].iso3] for each in members])
        ratio = np.average(theirs / (1 - theirs), weights=[events(each.points) for each in inputs.members])
        lower, upper = np.percentile(batch["sbr"], [2.5, 97.5])
        covered.append(lower <= ratio <= upper)
    assert len(covered) > 30 and np.mean(covered) >= 0.95 - 2 * math.sqrt(0.95 * 0.05 / len(covered))


@pytest.mark.parametrize("source", ["un", "gbd"])
@pytest.mark.parametrize(("location", "year"), [("Ethiopia", 1990), ("Nigeria", 2021), ("Pakistan", 1995)])
def test_no_more_women_take_iron_than_have_antenatal_care(location, year, source):
    inputs, batch = drawn(location, IronScenarios, range(300), year=year, source=source)
    assert all((each["ifa_coverage"] <= each["antenatal_care"]).all() for each in (inputs.points, batch))


def test_a_users_survey_that_finds_more_women_on_iron_stands_in_its_draws_too():
    inputs, batch = drawn("Kenya", IronScenarios, inputs=file_of("Kenya", ifa_coverage=0.7, antenatal_care=0.5))
    assert [inputs.points["ifa_coverage"].item(), batch["ifa_coverage"].mean()] == pytest.approx([0.7, 0.7], abs=0.005)


def test_districts_together_are_no_surer_of_a_borrowed_figure_than_its_lender(tmp_path):
    names = [f"District {number}" for number in range(40)]
    rows = "".join(f"{name},20,50000\n" for name in names)
    (file := tmp_path / "districts.csv").write_text("District,Stillbirths per 1000 births,Women 15-49\n" + rows)
    one, together = (
        ClosedCohort(location=place, like="Zambia", inputs=[file]).resolve_inputs()
        for place in (names[0], f"All = {' + '.join(names)}")
    )
    alone, summed = (each.batch(range(512)) for each in (one, together))
    for name in ("asfr", "abortion_miscarriage"):
        assert np.log(summed[name][3]).std() == pytest.approx(np.log(alone[name][3]).std(), rel=0.02)
    # Of the variance of their own figures, 15% is shared, and the rest averages out.
    assert np.log(summed.sbr).std() / np.log(alone.sbr).std() == pytest.approx((0.15 + 0.85 / 40) ** 0.5, rel=0.1)
