import argparse
import ast
import html
import re
from dataclasses import replace
from functools import cache

import pytest

import dashboard
from dashboard.cli import parser
from dashboard.markup import html_tables
from dashboard.markup.rendering import render_result
from dashboard.reports.document import report_html
from dashboard.views import VIEWS, view_of
from dashboard.words import INPUT_LABELS, TERMINAL_ONLY, in_terminal, on_page
from pregcore import MODELS, Births, ClosedCohort, InputError, IronScenarios, OpenCohort, load
from pregcore.files import zip_bytes
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.messages import Advice, Message, Named, NamedInput, Note, NoteKind
from pregcore.results.display import dollars
from support import ROOT
from support.visitors import FakeBrowser

KEY = re.compile(r"\b[a-z0-9]+_[a-z0-9_]+\b")


def text_of(html):
    return re.sub("<[^>]*>", " ", str(html))


@cache
def result_with_every_table(kind):
    everything = {"size": 1500, "draws": 2 * (kind != "checks"), "strata": True, "child_dalys": True}
    model = VIEWS[kind].model
    return model(**{name: value for name, value in everything.items() if name in model.declarations()}).run()


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.slow) if kind in ("iron", "children") else kind for kind in VIEWS]
)
def test_no_table_or_chart_shows_a_name_from_the_code(kind):
    result = result_with_every_table(kind)
    inputs = result.inputs.drop(columns=["format_version", "source"])
    for table in (*result.tables.values(), inputs):
        assert KEY.findall(text_of(html_tables.table(table, limit=2000))) == []
    made = render_result(VIEWS[kind], result)
    assert KEY.findall(text_of("".join([*made.parts.values(), html_tables.settings(result)]))) == []
    for picture in made.plots.values():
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
    cards = text_of(render_result(VIEWS["iron"], cheap, usual).parts["answer"])
    assert cards.lower().count("same as reference") == 4 and len(re.findall(r"−\$[\d,]+ from reference", cards)) == 2


@pytest.mark.parametrize(
    ("part", "terminal", "page"),
    [
        (Named("asfr_multiplier"), "--asfr-multiplier", "“Fertility (ASFR) multiplier”"),
        (Named("sex"), "--sex", "“Sex”"),
        (Named("lower_column"), "--lower-column", "“Lower bound, 95%”"),
        (Advice("loss_multiplier"), "give --loss-multiplier", "set “Loss multiplier”"),
        (Advice("years", 9.0), "give --years 9", "set “Years” to 9"),
        (Advice("rates", "by_year"), "give --rates by_year", "set “Rates” to “By year”"),
        (Advice("age_in", True), "add --age-in", "tick “Girls age in”"),
        (Advice("strata", False), "give --strata false", "untick “Add the full strata”"),
        (Advice("draws", 0), "give --draws 0", "untick “95% intervals”"),
        (Advice("sex", "female"), "give --file-sex female", "set “Whom it describes” to “Females”"),
        (Advice("where", "my_area=A B"), 'give --where "my_area=A B"', "set “Only rows where” to “my_area=A B”"),
        (Advice("sliders", "seed=1,2"), 'give --slider "seed=1,2"', "choose the sliders in a run outside this page"),
        (Named("inputs"), "--inputs", "a run outside this page"),
    ],
)
def test_each_way_in_words_a_setting_or_advice_for_its_own_reader(part, terminal, page):
    for message in (Message("Now ", part), Note(NoteKind.METHOD, "Now ", part), InputError("Now ", InputError(part))):
        assert (in_terminal(message), on_page(message)) == (f"Now {terminal}", f"Now {page}")


def test_a_label_is_that_of_the_model_in_view():
    labels = [on_page(Message(Named("step_days")), model) for model in (MODELS["closed"], Births)]
    assert labels == [f"“{model.declaration('step_days').label}”" for model in (MODELS["closed"], Births)]
    assert labels[0] != labels[1]


def test_a_users_own_words_stay_as_they_are_even_where_they_look_like_a_setting():
    own = "asfr_multiplier.csv has 'size must be', and --age-column"
    error = InputError(f"{own}. ", Advice("size", 5), ".")
    assert in_terminal(error) == f"{own}. Give --size 5."
    assert on_page(error, IronScenarios) == f"{own}. Set “Cohort size” to 5."
    assert in_terminal(own) == on_page(own) == own


def test_a_command_can_give_flags_to_only_some_names():
    message = Message(Named("year"), ", ", Named("size"), ": ", Advice("seed", 1))
    assert in_terminal(message, flags={"year": "--file-year"}) == "--file-year, size: set seed=1"


@pytest.mark.parametrize(
    ("typed", "shown", "in_python"),
    [
        (
            {"severe_wasting": "4%", "wasting": "3%"},
            "“Severe wasting” (4.0%) exceeds “Wasting” (3.0%)",
            "severe_wasting (4.0%) exceeds wasting",
        ),
        (
            {"infant_mortality": "60", "under5_mortality": "50"},
            "“Under-5 mortality” must be above “Infant mortality”",
            "under5_mortality must be above infant_mortality",
        ),
        (
            {"total_fertility": "9.9", "abortion_miscarriage_ratio": "1900"},
            "“Abortion and miscarriage” of Kenya works out",
            "abortion_miscarriage of Kenya works out",
        ),
        (
            {"preterm_birth": "30%", "low_birth_weight": "3%"},
            "“Preterm births” (30.0%) and “Low birth weight”",
            "preterm_birth (30.0%) and low_birth_weight",
        ),
    ],
)
def test_the_page_names_inputs_as_its_form_does_and_the_terminal_as_files_do(typed, shown, in_python):
    app = dashboard.explore(location="Kenya", size=10, method="formulas")
    browser = FakeBrowser(app)
    browser.send("tab:inputs")
    for measure, text in typed.items():
        browser.send(f"type:{measure}", text)
    assert shown in html.unescape(browser.send("tab:children")["children/content"])
    with pytest.raises(InputError) as refusal:
        app.settings.run()
    assert in_python in str(refusal.value) and in_python in in_terminal(refusal.value)


def test_a_stored_note_keeps_the_inputs_that_it_names(tmp_path):
    typed = Typed("Kenya", "preterm_birth", "", 2021, 4), Typed("Kenya", "low_birth_weight", "", 2021, 40)
    ClosedCohort(location="Kenya", inputs=typed_datasets(typed), method="formulas").run().save(tmp_path / "result")
    (note,) = (each for each in load(tmp_path / "result").notes if each.subject == "low_birth_weight")
    assert note.startswith("The preterm_birth (4.0%) and low_birth_weight (40.0%) of Kenya")
    assert on_page(note).startswith("The “Preterm births” (4.0%) and “Low birth weight” (40.0%) of Kenya")
    assert on_page(Message(NamedInput("since_removed"))) == "“Since removed”"


def parts_in_the_source():
    """Each Named and Advice whose name is written out, with no value."""
    kinds = {"Named": Named, "Advice": Advice}
    paths = [path for package in ("pregcore", "dashboard") for path in (ROOT / package).rglob("*.py")]
    texts = [text for path in paths if re.search(r"(Named|Advice)\(", text := path.read_text(encoding="utf-8"))]
    calls = [node for text in texts for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]
    return {
        kinds[call.func.id](call.args[0].value)
        for call in calls
        if getattr(call.func, "id", "") in kinds and isinstance(call.args[0], ast.Constant)
    }


def flags_of(command):
    command.declare_flags()
    for action in command._actions:
        yield from action.option_strings
        if isinstance(action, argparse._SubParsersAction):
            yield from (flag for subcommand in action.choices.values() for flag in flags_of(subcommand))


def test_every_name_in_a_message_has_a_flag_in_the_terminal_and_words_on_the_page():
    parts, flags = parts_in_the_source(), set(flags_of(parser()))
    on_the_page = {*INPUT_LABELS, *TERMINAL_ONLY, *(name for model in MODELS.values() for name in model.declarations())}
    assert Advice("draws") in parts
    assert [part for part in parts if re.search("--|`|=", on_page(Message(part)))] == []
    assert [part for part in parts if in_terminal(Message(part)).split()[-1] not in flags] == []
    assert [part for part in parts if part.name not in on_the_page] == []


def test_the_inputs_tab_has_a_control_with_each_label_that_a_message_may_name():
    browser = FakeBrowser(dashboard.explore(size=10))
    browser.send("tab:inputs")
    sheet = "Region,Figure\nAcholi,50\nAnkole,60\nUganda,55\n"
    parts = browser.upload(zip_bytes({"a.csv": sheet.encode(), "b.csv": sheet.encode()}), "tables.zip")
    page = html.unescape(parts["inputs/controls"] + parts["inputs/content"])
    page += browser.send("table:measure", "several")["inputs/content"]
    assert [label for label in INPUT_LABELS.values() if f">{label}<" not in page] == []


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_control_and_headline_has_more_to_say_than_its_label(view):
    settings = [view.model.declaration(name) for names in (view.controls, *view.folds.values()) for name in names]
    said = [(each.label, each.doc) for each in settings] + [(line.label, line.about) for line in view.headlines]
    assert [label for label, about in said if len(about.split()) < 5 or KEY.search(about)] == []


def test_checks_put_a_failing_model_first_and_fold_the_rows_away():
    result = result_with_every_table("checks")
    table = result.tables["checks"].copy()
    result = replace(result, tables=result.tables | {"checks": table})
    table.loc[table.index[-1], ["criterion", "verdict"]] = "The last one", "fail"
    parts = render_result(VIEWS["checks"], result).parts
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
        assert f">{year}<" in (table := html_tables.table(result.tables[name])) and f">{int(year):,}<" not in table
    assert re.search(r">Year<td[^>]*>2021<", html_tables.settings(result))
    assert dashboard.chart(result, dashboard.chart_names(result)[0]).opts.get().kwargs["xformatter"].format == "0.[0]"


KENYAS_TARGET = OpenCohort(location="Kenya", rates="by_year", reach_by=2030, stillbirth_target=12, method="formulas")


def test_a_card_gives_a_change_of_percentages_in_points_and_no_change_that_is_only_rounding():
    lower, higher = (KENYAS_TARGET.replace(stillbirth_target=each, draws=3).run() for each in (8, 12))
    cards = render_result(view_of(lower), lower, higher).parts["answer"]
    more = 100 * (lower.summary["yearly_fall_needed"] - higher.summary["yearly_fall_needed"])
    assert f"+{more:.1f} points from reference" in cards
    assert "Same as reference" in cards and "+0.00" not in cards


def test_a_comparison_of_stillbirth_targets_has_no_empty_chart_of_live_births_averted():
    page = report_html({f"To {each}": KENYAS_TARGET.replace(stillbirth_target=each).run() for each in (8, 12)})
    assert (
        'data-chart="national_stillbirths_averted"' in page and 'data-chart="national_live_births_averted"' not in page
    )


def test_multipliers_by_age_are_listed_by_their_ages():
    result = MODELS["closed"](method="formulas", asfr_by_age=[1, 0.5, 1, 1, 1, 1, 1, 1, 1]).run()
    assert ">15–19 ×0.5<" in html_tables.settings(result)
