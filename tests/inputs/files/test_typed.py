"""Typed figures: how text is read, what the models then give, and single cells."""

import json
import pickle
from contextlib import suppress

import numpy as np
import pytest

from pregcore import Births, Children, ClosedCohort, InputError, IronScenarios, OpenCohort, read_inputs
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.conversions import pregnant_anemia, pregnant_sd
from pregcore.inputs.figures.figure import Missing
from pregcore.inputs.files.template import edits_file
from pregcore.inputs.files.typed import Typed, typed_datasets, typed_from
from pregcore.inputs.layers import Layers
from pregcore.inputs.listing import any_figure, figures_of
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.typed_figure import SURVEY
from pregcore.inputs.order_of_trust import OrderOfTrust
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.places.publishers import DETAILED
from pregcore.inputs.values import runs_of
from support.files import saved

HEADER = ["location", "measure", "value", "unit", "year"]
SURVEYED = {
    "stillbirth_rate": 30,
    "maternal_mortality_ratio": 450,
    "pregnancy_anemia": 45,
    "preterm_birth": 15,
    "low_birth_weight": 18,
    "total_fertility": 4.5,
    "women_15_to_49": 1_500_000,
    "neonatal_mortality": 25,
    "infant_mortality": 40,
    "under5_mortality": 60,
    "antenatal_care": 97,
    "skilled_birth_attendance": 60,
}
TEENS = Typed("Kenya", "asfr", "ages_15_19", 2021, 40)


def typed(place="Kenya", year=2021, **values):
    return typed_datasets(tuple(Typed(place, name, "", year, value) for name, value in values.items()))


def figure(name, *inputs, place="Kenya", **settings):
    return ClosedCohort(location=place, inputs=inputs, **settings).catalogue().figure(place, name)


@pytest.mark.parametrize(
    ("measure", "texts", "value"),
    [
        ("antenatal_care", ["97%", "97 %", "97", " 97 percent", "９７％", "97,0"], 97),
        ("severe_wasting", ["0.97%", "0,97 %"], 0.97),
        (
            "women_15_to_49",
            ["1,500,000", "1 500 000", "1.500.000", "1\u202f500\u202f000", "15,00,000", "1.5 million"],
            1.5e6,
        ),
        ("women_15_to_49", ["150,000", "150.000", "150k"], 150_000),
        ("stillbirth_rate", ["30,5", "30.5", "30.5 per 1,000", "30,5‰", "30.5/1000", "30.5 per 1000 births"], 30.5),
        ("maternal_mortality_ratio", ["1047", "1 047", "1047 per 100,000 live births", "1,047.0"], 1047),
        ("total_fertility", ["4.125", "4,125"], 4.125),
    ],
)
def test_a_value_is_read_as_people_write_it(measure, texts, value):
    assert [typed_from(text, "Kenya", measure, "", 2021).value for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("measure", "text", "said"),
    [
        ("antenatal_care", "0.97", r"share or a percentage\. Type 97% or 0.97%"),
        ("antenatal_care", "120", "outside the plausible range, 0 to 100%"),
        ("stillbirth_rate", "3%", "is typed per 1,000 births"),
        ("stillbirth_rate", "30 per 1,000 live births", "is typed per 1,000 births"),
        ("stillbirth_rate", "0.03", "outside the plausible range, 0.1 to 167 per 1,000 births"),
        ("stillbirth_rate", "300", "If it is right"),
        ("maternal_mortality_ratio", "4.5 per 1,000", "is typed per 100,000 live births"),
        ("maternal_mortality_ratio", "1.047", "decimal mark or a thousands mark"),
        ("women_15_to_49", "1.5", "outside the plausible range"),
        *(("total_fertility", text, "is not a number") for text in ("four", "nan", "inf", "3-4", "", "1e999")),
    ],
)
def test_a_value_that_is_wrong_or_ambiguous_is_refused_with_its_cause(measure, text, said):
    with pytest.raises(InputError, match=said):
        typed_from(text, "Kenya", measure, "", 2021)


@pytest.mark.parametrize(
    "change",
    [
        *({"measure": each} for each in ("nothing", "asfr_count", "asfr_at_ages_15_19", None, [])),
        *({"cell": each} for each in ("", "ages_60_64", 2, [])),
        *({"year": each} for each in (1066, 2021.5, "2021", True)),
        *({"value": each} for each in (float("nan"), float("inf"), 10**400, "40", None, -1, 900)),
        *({"place": each} for each in ("", " ", "a\nb", "x" * 500, 7)),
        {"lenient": "yes"},
    ],
)
def test_a_record_that_is_not_valid_is_refused(change):
    with pytest.raises(InputError):
        typed_datasets((TEENS._replace(**change),))


@pytest.mark.parametrize(("place", "source"), [("Kenya", "un"), ("Nigeria", "gbd"), ("Japan", "un")])
def test_the_models_return_what_the_survey_said(place, source):
    settings = {"location": place, "source": source, "inputs": typed(place, **SURVEYED), "method": "formulas"}
    closed, iron, children = (each(draws=0, **settings).run() for each in (ClosedCohort, IronScenarios, Children))
    births = closed.summary["live_births"] + closed.summary["stillbirths"]
    assert 1000 * closed.summary["stillbirths"] / births == pytest.approx(30)
    weeks = closed.tables["gestation"].query("outcome == 'live_birth'")
    assert 100 * weeks["count"][weeks["week"] < 37].sum() / weeks["count"].sum() == pytest.approx(15, abs=0.1)
    assert OpenCohort(draws=0, **settings).run().summary["total_fertility"] == pytest.approx(4.5)

    deaths = iron.summary["baseline_maternal_deaths"] / iron.summary["baseline_live_births"]
    assert 100_000 * deaths == pytest.approx(450, rel=0.01)
    anemic = iron.tables["anemia"].query("scenario == 'baseline' and population == 'pregnant'")["prevalence"].sum()
    assert 100 * anemic == pytest.approx(45, abs=0.6)
    assert 100 * children.summary["baseline_low_birth_weight_share"] == pytest.approx(18, abs=0.05)
    died = [children.summary[f"baseline_{age}_deaths_per_1000"] for age in ("neonatal", "infant", "under5")]
    assert died == pytest.approx([25, 40, 60], rel=0.001)

    rows = iron.inputs.set_index("measure")
    assert rows.loc[["antenatal_care", "skilled_birth_attendance"], "value"].tolist() == [0.97, 0.6]
    assert rows.loc["female_population"].query("15 <= age_start < 50")["value"].sum() == pytest.approx(1500)


def test_every_figure_of_the_form_is_shown_again_as_it_was_typed():
    for name, shown in SURVEY.items():
        value = 1.05 * any_figure(Children(location="Kenya").catalogue(), "Kenya", name).values.item() / shown.factor
        now = any_figure(
            Children(inputs=typed(**{name: min(value, 99) if shown.suffix == "%" else value})).catalogue(),
            "Kenya",
            name,
        )
        assert now.values.item() / shown.factor == pytest.approx(min(value, 99) if shown.suffix == "%" else value), name
        assert now.shown_status == "yours"


@pytest.mark.parametrize(
    "settings", [{"location": "Kenya"}, {"location": "Nigeria", "source": "gbd"}, {"location": "Eastern Africa (UN)"}]
)
def test_other_people_keep_their_ratio_to_the_women_that_were_typed(settings):
    usual = Births(**settings, age_end=30).resolve_inputs().values()
    own = (
        Births(**settings, age_end=30, inputs=typed(settings["location"], women_15_to_49=1e6)).resolve_inputs().values()
    )
    for name in ("girls_under_5", "all_females", "all_males", "male_population"):
        assert own[name] == pytest.approx(usual[name] * 1e6 / usual.female_population[2:9].sum())


def test_a_population_that_was_typed_for_a_lender_is_not_the_borrowers():
    inputs = (*typed("Ghana", women_15_to_49=8e6), *typed("Volta", stillbirth_rate=20))
    result = ClosedCohort(location="Volta", like="Ghana", inputs=inputs, method="formulas", draws=0).run()
    assert np.isnan(result.summary["national_live_births"])
    shown = result.sources.set_index("measure")["shown_status"]
    assert shown["sbr"] == "yours" != shown["female_population"]


@pytest.mark.parametrize("settings", [{"year": 2045}, {"year": 1995}, {"place": "Nigeria", "source": "gbd"}])
def test_one_cell_changes_alone_and_follows_the_trend(settings):
    place = settings.get("place", "Kenya")
    usual, then = figure("asfr", **settings), figure("asfr", **settings | {"year": 2021})
    own = figure("asfr", *typed_datasets((TEENS._replace(place=place),)), **settings)
    assert np.array_equal(np.delete(own.values, 1), np.delete(usual.values, 1))
    assert own.values[1] == pytest.approx(0.040 * usual.values[1] / then.values[1], rel=0.005)
    assert [each == "yours" for each in own.shown_statuses] == [False, True, *[False] * 7]
    assert own.sources[2] == usual.sources[2]


def test_the_other_cells_follow_a_file_and_a_lender():
    total = read_inputs(saved([HEADER, ["Kenya", "total_fertility", 6, "per person", 2021]]))
    assert figure("asfr", total, *typed_datasets((TEENS,))).values[2] == figure("asfr", total).values[2]
    cell = typed_datasets((TEENS._replace(place="Volta"),))
    for lender in ("Ghana", "Niger"):
        own = figure("asfr", *cell, place="Volta", like=lender).values
        assert (own[1], own[2]) == (pytest.approx(0.04), figure("asfr", place=lender).values[2])


def test_a_cell_lies_on_a_line_between_its_years_and_those_of_a_file():
    both = typed_datasets((TEENS, TEENS._replace(year=2031, value=20)))
    assert figure("asfr", *both, year=2025).values[1] == pytest.approx(0.032)
    rows = [[*HEADER, "age"], *(["Kenya", "asfr", 100, "per 1,000", 2031, f"{a}-{a + 4}"] for a in range(10, 55, 5))]
    inputs = read_inputs(saved(rows)), *typed_datasets((TEENS,))
    assert [figure("asfr", *inputs, year=year).values[1] for year in (2021, 2026, 2031)] == pytest.approx(
        [0.04, 0.07, 0.1]
    )


def test_a_cell_of_a_region_and_one_of_every_place_reach_a_run():
    records = TEENS._replace(place="Eastern Africa (UN)"), Typed("Peru", "anemia_weights", "severe", 1999, 20)
    model = IronScenarios(location="Eastern Africa (UN)", inputs=typed_datasets(records))
    values, usual = model.resolve_inputs().values(), model.replace(inputs=()).resolve_inputs().values()
    assert values.asfr == pytest.approx([usual.asfr[0], 0.04, *usual.asfr[2:]])
    assert values.anemia_weights == pytest.approx([*usual.anemia_weights[:2], 0.2])


def test_the_warning_about_anemia_stays_until_her_figure_covers_it():
    def is_warned(*records):
        notes = IronScenarios(location="Kosovo", inputs=typed_datasets(records)).resolve_inputs().notes
        return any(note.is_warning and note.subject == "hemoglobin_mean" for note in notes)

    assert is_warned() and is_warned(Typed("Kosovo", "hemoglobin_mean", "ages_5_9", 2021, 120))
    assert not is_warned(Typed("Kosovo", "pregnancy_anemia", "", 2021, 30))


def test_the_later_of_a_stillbirth_rate_and_ratio_counts():
    rate, ratio = Typed("Kenya", "stillbirth_rate", "", 2021, 30), Typed("Kenya", "sbr", "", 2021, 0.01)
    assert figure("sbr", *typed_datasets((rate, ratio))).values == pytest.approx(0.01)
    assert figure("sbr", *typed_datasets((ratio, rate))).values == pytest.approx(30 / 970)


def test_records_survive_json_another_process_and_a_file():
    records = (TEENS, TEENS._replace(year=2030, value=25), Typed("Kenya", "male_share", "", 2021, 70, True))
    (dataset,) = typed_datasets(tuple(Typed(*each) for each in json.loads(json.dumps(records))))
    assert dataset.typed == records
    saved_and_read = read_inputs(edits_file(dataset), name=dataset.name, allow_implausible=True)
    runs = [
        ClosedCohort(location="Kenya", year=2026, draw=3, inputs=[each], method="formulas", draws=0).run()
        for each in (dataset, pickle.loads(pickle.dumps(dataset)), saved_and_read)
    ]
    assert all(each.summary == pytest.approx(runs[0].summary) for each in runs[1:])
    assert runs[2].sources.set_index("measure")["shown_status"]["male_share"] == "yours"


def test_a_file_is_hers_only_where_it_gives_no_status():
    rows = [
        [*HEADER, "status"],
        ["Kenya", "sbr", 0.02, "ratio", 2021, ""],
        ["Mali", "sbr", 0.02, "ratio", 2021, "assumed"],
    ]
    dataset = read_inputs(saved(rows))
    assert [figure("sbr", dataset, place=each).shown_status for each in ("Kenya", "Mali")] == ["yours", "assumed"]


def test_each_cell_has_a_name_of_its_own_that_links_can_rely_on():
    assert all(len(each.single_cells) in (0, len(each.cells)) for each in READ_BY_MODELS.values())
    assert list(MEASURES["diarrhea_incidence"].single_cells) == ["ages_28_days_to_1_year", "ages_1_4"]
    assert list(MEASURES["anemia_weights"].single_cells) == ["mild", "moderate", "severe"]


def in_draws(place, **figures):
    """A thousand draws of the inputs of IV iron, with these figures typed."""
    typed = typed_datasets(tuple(Typed(place, name, "", 2021, value) for name, value in figures.items()))
    model = IronScenarios(location=place, inputs=typed, method="formulas")
    return model, model.resolve_inputs().batch(range(1000))


@pytest.mark.parametrize(("place", "ratio"), [("Japan", 450), ("Kenya", 450), ("Eastern Asia (UN)", 1200)])
def test_draws_of_maternal_mortality_centre_on_the_typed_figure(place, ratio):
    model, drawn = in_draws(place, maternal_mortality_ratio=ratio)
    women = drawn.female_population[1:10]
    ratios = 1e5 * (women * drawn.maternal_deaths).sum(axis=0) / (women * drawn.asfr).sum(axis=0)
    assert ratios.mean() == pytest.approx(ratio, rel=0.02)
    assert np.prod(np.percentile(ratios, [2.5, 97.5])) ** 0.5 == pytest.approx(np.median(ratios), rel=0.03)  # unclipped
    assert (drawn.maternal_deaths < drawn.female_mortality[1:10]).all()
    result = model.replace(draws=50).run()
    low, high = result.interval("baseline_maternal_deaths")
    assert low < ratio / 1e5 * result.summary["baseline_live_births"] < high


def test_draws_of_other_figures_centre_on_those_that_were_typed():
    _, drawn = in_draws("Kenya", pregnancy_anemia=62, stillbirth_rate=30, neonatal_mortality=28, severe_wasting=3.5)
    anemia = [
        pregnant_anemia(run.hemoglobin_mean[3] * run.pregnancy_hemoglobin_factor, pregnant_sd(run.of))
        for run in runs_of(drawn)
    ]
    means = [np.mean(each) for each in (anemia, drawn.sbr, drawn.neonatal_mortality, drawn.severe_wasting)]
    assert means == pytest.approx([0.62, 30 / 970, 0.028, 0.035], rel=0.015)
    assert (drawn.neonatal_mortality < drawn.infant_mortality).all() and (drawn.severe_wasting < drawn.wasting).all()
    assert (drawn.infant_mortality < drawn.under5_mortality).all()


def test_a_figure_typed_for_the_world_works_out_no_country_again(monkeypatch):
    figures_of(built_in(), "World")
    asked, find = set(), OrderOfTrust._find
    monkeypatch.setattr(OrderOfTrust, "_find", lambda *args, **more: asked.add(args[1]) or find(*args, **more))
    for place, expected in (("World", {"World"}), ("Kenya", {"World", "Kenya"})):
        found = figures_of(Catalogue(typed_datasets((Typed(place, "stillbirth_rate", "", 2021, 30),))), "World")
        assert asked - {EVERYWHERE, *DETAILED} == expected  # which lend to Kenya
        assert (found["sbr"].values.item() == pytest.approx(30 / 970)) == (place == "World")


@pytest.mark.parametrize(
    "typed",
    [
        Typed("Kenya", "total_fertility", "", 2021, 6),
        Typed("Kenya", "asfr", "ages_15_19", 2021, 150),
        Typed("Sub-Saharan Africa", "ifa_coverage", "", 2021, 10),
        Typed("Sub-Saharan Africa", "under5_mortality", "", 2021, 150),
        Typed("Nigeria", "ifa_coverage", "", 2021, 10),
        Typed("Kenya", "pregnancy_sd_factor", "", 2021, 1.2),
    ],
    ids=lambda each: f"{each.measure} of {each.place}",
)
def test_built_in_figures_are_reused_only_where_nothing_typed_reaches_them(typed):
    datasets = typed_datasets((typed,))
    catalogue, afresh = Catalogue(datasets).in_year(2030), OrderOfTrust(Layers(datasets), (), 2030, "un")
    for place in ("Uganda", "Peru", "Sub-Saharan Africa", "Western Europe (UN)"):
        for measure in READ_BY_MODELS.values():
            used, expected = set(), set()
            with suppress(Missing):
                values = afresh.figure(place, measure, expected).values
                assert (catalogue.figure(place, measure, used).values == values).all() and used == expected
