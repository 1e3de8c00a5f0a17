import re

import pytest

import dashboard
from dashboard.markup import tables
from dashboard.markup.sheet import sheet
from dashboard.reports.document import report_html
from dashboard.views import VIEWS, view_of
from dashboard.words import with_labels
from pregcore import MODELS, Births, Checks, IronScenarios, OpenCohort
from pregcore.results.display import dollars

KEY = re.compile(r"\b[a-z0-9]+_[a-z0-9_]+\b")


def text_of(html):
    return re.sub("<[^>]*>", " ", str(html))


@pytest.mark.parametrize("kind", VIEWS)
def test_no_table_or_chart_shows_a_name_from_the_code(kind):
    everything = {"size": 1500, "draws": 2 * (kind != "checks"), "strata": True, "child_dalys": True}
    result = MODELS[kind](
        **{name: value for name, value in everything.items() if name in MODELS[kind].declarations()}
    ).run()
    inputs = result.inputs.drop(columns=["format_version", "source"])
    for table in (*result.tables.values(), inputs):
        assert KEY.findall(text_of(tables.table(table, limit=2000))) == []
    made = sheet(VIEWS[kind], result)
    assert KEY.findall(text_of("".join([*made.parts.values(), tables.settings(result)]))) == []
    for picture in made.pictures.values():
        hovers = [
            text for layer in picture.layers if layer.hover for texts in layer.hover(layer.rows) for text in texts
        ]
        assert KEY.findall(" ".join([*hovers, *(picture.x.categories or {}).values()])) == []


def test_an_amount_has_cents_under_ten_dollars_and_never_more_than_three_digits():
    amounts = (0, -0.001, 3.2, 9.996, -63.3, 99.7, 5884, 14_249_000, float("inf"))
    assert " ".join(map(dollars, amounts)) == "$0 $0.00 $3.20 $10 −$63 $100 $5,880 $14.2M no benefit"


def test_iv_irons_cards_read_as_its_table_of_answers_does():
    result = IronScenarios(location="Nigeria", method="formulas", child_dalys=True, depression=True).run()
    cards = {line.name: line.text(result.summary[line.name]) for line in VIEWS["iron"].headlines}
    table = VIEWS["iron"].key_tables(result)[0].rows.set_index(["Scenario", "Effects", "Counted"])
    for scenario in ("antenatal", "postpartum"):
        row = table.loc[f"{scenario.title()} IV", "Target", "With children"]
        assert row["Cost per DALY"] == cards[f"cost_per_daly_{scenario}"]
        assert row["Break-even price"] == cards[f"break_even_price_{scenario}"]


def test_a_card_gives_an_expected_value_only_where_chance_has_a_part():
    assert "Expected" not in " ".join(VIEWS["births"].headlines[-1].details(Births(size=500).run()))
    assert "Expected" in " ".join(VIEWS["closed"].headlines[1].details(MODELS["closed"](size=500).run()))


def test_a_card_says_so_where_the_reference_is_the_same():
    cheap, usual = (IronScenarios(method="formulas", iv_cost=price).run() for price in (20, 38))
    cards = text_of(sheet(VIEWS["iron"], cheap, usual).parts["answer"])
    assert cards.count("Same as reference") == 4 and len(re.findall(r"−\$[\d,]+ from reference", cards)) == 2


def test_a_message_names_a_setting_by_its_label_and_leaves_a_users_words_alone():
    message = with_labels("my_place.csv would fit with asfr_multiplier at 2; size must be less", IronScenarios)
    assert message == "my_place.csv would fit with “Fertility (ASFR) multiplier” at 2; “Cohort size” must be less"


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_control_and_headline_has_more_to_say_than_its_label(view):
    settings = [view.model.declaration(name) for names in (view.controls, *view.folds.values()) for name in names]
    said = [(each.label, each.doc) for each in settings] + [(line.label, line.about) for line in view.headlines]
    assert [label for label, about in said if len(about.split()) < 5 or KEY.search(about)] == []


def test_checks_put_a_failing_model_first_and_fold_the_rows_away():
    result = Checks(size=1000).run()
    table = result.tables["checks"]
    table.loc[table.index[-1], ["criterion", "verdict"]] = "The last one", "fail"
    parts = sheet(VIEWS["checks"], result).parts
    findings = re.findall(r'class="finding( failing)?"><h3>(\w+)', parts["answer"])
    assert len(findings) == 5 and findings[0] == (" failing", "Children") and "The last one" in parts["answer"]
    assert parts["tables"].startswith('<details class="fold">') and "The last one" in parts["tables"].split("<tr>")[2]


@pytest.mark.parametrize(
    ("settings", "who"), [({}, "people under age 5"), ({"age_end": 125, "sex": "female"}, "females of all ages")]
)
def test_the_births_answer_says_whom_the_simulation_holds(settings, who):
    result = Births(method="formulas", **settings).run()
    assert f"a simulation of 100,000 {who} should add" in view_of(result).lead(result)[0]


def test_a_year_is_written_as_a_year():
    result = OpenCohort(rates="by_year", years=30, method="formulas").run()
    for name, year in (("by_year", "2022"), ("generations", "1980")):
        assert f">{year}<" in (html := tables.table(result.tables[name])) and f">{int(year):,}<" not in html
    assert re.search(r">Year<td[^>]*>2021<", tables.settings(result))
    assert dashboard.chart(result, dashboard.chart_names(result)[0]).opts.get().kwargs["xformatter"].format == "0.[0]"


KENYAS_TARGET = OpenCohort(location="Kenya", rates="by_year", reach_by=2030, stillbirth_target=12, method="formulas")


def test_a_card_gives_a_change_of_percentages_in_points_and_no_change_that_is_only_rounding():
    lower, higher = (KENYAS_TARGET.replace(stillbirth_target=each, draws=3).run() for each in (8, 12))
    cards = sheet(view_of(lower), lower, higher).parts["answer"]
    more = 100 * (lower.summary["yearly_fall_needed"] - higher.summary["yearly_fall_needed"])
    assert f"+{more:.1f} points from reference" in cards
    assert "Same as reference" in cards and "+0.00" not in cards


def test_a_comparison_of_stillbirth_targets_has_no_empty_chart_of_live_births_averted():
    html = report_html({f"To {each}": KENYAS_TARGET.replace(stillbirth_target=each).run() for each in (8, 12)})
    assert (
        'data-chart="national_stillbirths_averted"' in html and 'data-chart="national_live_births_averted"' not in html
    )
