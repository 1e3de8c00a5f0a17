"""Each view's sentence against its own cards, charts and tables, as they are shown, over many places and settings."""

import html
import re
from itertools import cycle, permutations, product

import pytest

from dashboard.charts.plot import REFERENCE
from dashboard.markup.rendering import render_result
from dashboard.views import VIEWS, view_of
from dashboard.views.comparison import comparison
from pregcore import Births, Checks, Children, ClosedCohort, IronScenarios, OpenCohort, read_inputs
from pregcore.results.display import dollars
from support.calendars import fertility_text

PLACES = [
    {},
    {"location": "Bangladesh"},
    {"location": "Nigeria", "source": "gbd"},
    {"location": "Japan", "year": 1995},
    {"location": "Niger", "year": 2040},
    {"location": "India + Nepal", "year": 2010},
    {"location": "Tonga"},
]
CHOICES = {
    "today's care": "baseline",
    "oral iron alone": "oral",
    "oral iron with IV iron in pregnancy": "antenatal",
    "oral iron with IV iron after birth": "postpartum",
    "oral iron with both IV doses": "both",
}
AMOUNT = r"([\d,.]*\d(?: million| billion|M|bn)?)"
SHOWN = 0.006  # the most that three digits can be off
UNFIT = re.compile(r"--[a-z]|`|\b1 (?:years|days|draws)|\$[\d,]+\.\d(?![\dMb])|\d,\d{3}\.\d|\bnan\b|\binf\b")


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", str(markup))).replace("\u2060", "").split())


def number(text):
    digits, unit = re.search(r"([\d,.]*\d) ?(million|billion|M|bn)?", text).groups()
    return float(digits.replace(",", "")) * {None: 1, "million": 1e6, "M": 1e6}.get(unit, 1e9)


class Screen:
    """What the page shows of a model's run."""

    def __init__(self, model, reference=None):
        self.result, self.reference = model.run(), reference and reference.run()
        self.view = view_of(self.result)
        self.parts, self.plots = render_result(self.view, self.result, self.reference)
        self.lead = text_of(re.search('<p class="lead">.*?</p>', self.parts["answer"])[0])
        cards = re.findall(r'data-name="(\w+)"[^>]*>(.*?)<div role="tooltip"', self.parts["answer"], re.S)
        self.cards = {name: text_of(card) for name, card in cards}
        self.values = {name: text_of(re.search('<div class="value".*?</div>', card)[0]) for name, card in cards}
        assert UNFIT.findall(text_of("".join(self.parts.values()))) == []

    def said(self, pattern):
        return re.search(pattern, self.lead)[1]

    def nationally(self, card):
        return number(re.search(f"Nationally {AMOUNT}", self.cards[card])[1])

    def names(self, place):
        return f"{place.get('location', 'Ethiopia')} in {place.get('year', 2021)}" in self.lead


VALUATIONS = [
    {"child_dalys": children, "depression": depression, "iv_cost": price, "effects": effects}
    for (children, depression, price), effects in zip(
        product([True, False], [True, False], [2, 12.5, 20, 120]), cycle(["target", "target", "trials"])
    )
]
IRON = [
    *(place | each for place, each in zip(cycle(PLACES), VALUATIONS * 2)),
    {"location": "Bangladesh", "child_dalys": False},
    {"location": "Bangladesh", "child_dalys": False, "depression": False, "iv_cost": 20, "draws": 10},
    {"location": "Nigeria", "willingness_to_pay": 80, "draws": 10},
    {"location": "Kenya", "willingness_to_pay": 50_000, "discount_rate": 0.03},
    {"location": "Ghana", "child_dalys": False, "method": "simulation", "size": 20_000},
]


@pytest.mark.parametrize("settings", IRON, ids=str)
def test_iv_irons_sentence_is_its_cards_charts_and_tables(settings):
    screen = Screen(IronScenarios(**{"method": "formulas"} | settings))
    run, (answers, frontier, _) = screen.result.settings, screen.view.key_tables(screen.result)
    assert screen.names(settings) and "Against oral iron alone" in screen.lead

    own, other = screen.said(r"costs (\S+) per DALY averted"), screen.said(r", and (\$\S+) (?:with|if)")
    assert own == screen.values["cost_per_daly_antenatal"]
    assert ("in mothers alone" in screen.lead) != run["child_dalys"]
    counted, label = ("all", "With children") if run["child_dalys"] else ("mothers", "Mothers alone")
    dots = screen.plots["answers"].table.set_index(["counted", "effects"]).loc[counted, "cost_per_daly"]
    rows = answers.rows.query(f"Scenario == 'Antenatal IV' and Counted == '{label}'").set_index("Effects")
    for effects in ("target", "trials"):
        wanted = own if effects == run["effects"] else other
        assert dollars(dots[effects]) == rows.loc[effects.title(), "Cost per DALY"].split()[0] == wanted
    assert (
        rows.loc[run["effects"].title(), "Break-even price"].split()[0] == screen.values["break_even_price_antenatal"]
    )

    best, worth = CHOICES[screen.said(r"best choice is ([^,.]+)")], run["willingness_to_pay"]
    points = screen.plots["frontier"].table.set_index("scenario")
    assert best == (worth * points["gain"] - points["cost"]).idxmax()
    (marked,) = frontier.rows[frontier.rows["Scenario"].str.endswith("(best)")].index
    assert points["cost"].sort_values(kind="stable").index[marked] == best
    if run["draws"]:
        assert screen.said(r"a chance of (\S+%)") == frontier.rows["Chance of being best"][marked]
        assert screen.said(r"\((95%: [^)]+)\)") in screen.cards["cost_per_daly_antenatal"]
    else:
        bars = screen.plots["chance_best"].table
        assert bars.query("best_from <= @worth < best_to")["scenario"].tolist() == [best]
    looks_cheap = best == "baseline" and dots[run["effects"]] < worth
    assert looks_cheap == ("against today's care" in screen.lead)
    assert not looks_cheap or number(screen.said(r"the two cost (\S+)")) > worth
    assert [chart.name for chart in screen.view.first_charts if screen.plots[chart.name].message] == []


def test_a_scenario_that_is_best_more_often_than_the_best_choice_is_named_too():
    result = IronScenarios(location="Nigeria", method="formulas", draws=2).run()
    result.tables["frontier"]["chance_best"] = [0.1, 0.5, 0.4, 0, 0]
    assert "in pregnancy, with a chance of 40% (oral iron alone has 50%)." in VIEWS["iron"].lead(result)[0]


@pytest.mark.parametrize("place", PLACES, ids=str)
def test_the_other_sentences_are_their_cards(place):
    closed = Screen(ClosedCohort(size=1000, sbr_multiplier=2, **place))
    nouns = {"pregnancies": "pregnancies", "live_births": "live", "other_outcomes": "losses", "stillbirths": "still"}
    for card, noun in nouns.items():
        assert number(closed.said(f"{AMOUNT} {noun}")) == closed.nationally(card)

    women = Screen(OpenCohort(method="formulas", years=1, **place))
    assert women.said(r"has (\S+) children") == women.values["total_fertility"]
    assert women.said(r"(\S+%) of women") == women.values["share_pregnant"]
    assert number(women.said(f"average {AMOUNT}")) == women.nationally("live_births")

    births = Screen(Births(method="formulas", sex="male", step_days=1, **place))
    assert births.said(r"add (\S+) newborns every day") == births.values["births_per_step"]
    assert number(births.said(f"the {AMOUNT} live births of boys")) == births.nationally("births")

    children = Screen(Children(method="formulas", **place))
    assert number(children.said(f"means {AMOUNT}")) == children.nationally("neonatal_deaths_averted_oral")
    assert number(children.said(rf"{AMOUNT}\.$")) == children.nationally("neonatal_deaths_averted_antenatal")
    bars = children.plots["deaths_by_age"].table.set_index(["scenario", "age_group"]).loc["oral"]
    newborns = bars.loc[["early_neonatal", "late_neonatal"], "national_deaths_against_baseline"].sum()
    assert number(children.said(f"means {AMOUNT}")) == pytest.approx(abs(newborns), rel=SHOWN)
    assert all(each.names(place) for each in (closed, women, births, children))


@pytest.mark.parametrize("location", ["Kenya", "Niger", "Pakistan"])
def test_a_targets_sentence_is_its_card_chart_and_table(location):
    screen = Screen(OpenCohort(location=location, reach_by=2035, stillbirth_target=8, draws=16))
    averted, row = screen.said(f"means {AMOUNT} fewer stillbirths"), screen.view.key_tables(screen.result)[0].rows
    assert averted == screen.values["national_stillbirths_averted"] and "against the trend" in screen.lead
    assert number(averted) == pytest.approx(screen.plots["averted"].table["averted"].sum(), rel=SHOWN)
    assert screen.said(r"\((95%: [^)]+)\)") in screen.cards["national_stillbirths_averted"]
    fall = screen.said(r"takes a fall of (\S+)")
    assert fall == screen.values["yearly_fall_needed"] == row["Yearly fall needed"].item()


def test_a_goal_and_the_multiplier_that_reaches_it_each_say_what_they_hold_fixed():
    model = OpenCohort(location="Nigeria", reach_by=2030, draws=5)
    trend = model.replace(draws=0).run().summary["final_stillbirth_rate"]
    goal = Screen(model.replace(stillbirth_target=12))
    share = Screen(model.replace(sbr_multiplier=12 / 988 / (trend / (1000 - trend))))
    assert "reaching 12 stillbirths per 1,000 births by 2030" in goal.lead
    assert f"getting {1 - 12 / trend:.0%} below the trend (to about 12 stillbirths" in share.lead
    assert goal.said(f"means {AMOUNT}") == share.said(f"means {AMOUNT}")
    assert goal.result.tables["draws"]["final_stillbirth_rate"].max() < 12.01
    assert share.result.tables["draws"]["final_stillbirth_rate"].std() > 1


def test_births_of_one_sex_add_up_to_those_of_both():
    girls, boys, both = (
        number(Screen(Births(size=300, sex=sex)).said(f"the {AMOUNT} live births"))
        for sex in ("female", "male", "both")
    )
    share = Births().resolve_inputs().values().male_share.item()
    assert [girls, boys] == pytest.approx([(1 - share) * both, share * both], rel=SHOWN)


@pytest.mark.parametrize(("age", "label"), [(5, "Under-5 deaths"), (1, "Infant deaths"), (2.5, "Deaths by age 2.5")])
def test_childrens_deaths_are_named_by_the_age_that_they_are_followed_to(age, label):
    screen = Screen(Children(method="formulas", follow_up_years=age))
    assert screen.cards["baseline_under5_deaths_per_1000"].startswith(label) and label in screen.parts["tables"]
    assert ("1_to_4_years" in screen.plots["deaths_by_age"].table["age_group"].tolist()) == (age > 1)
    assert "scaling up oral iron in 2023–2024" in screen.lead  # the run starts in 2022


def test_children_from_births_are_shown_their_deaths_and_no_iron():
    screen = Screen(Children(method="formulas", entry="births"))
    deaths = screen.said(r"(\S+) of 1,000")
    assert deaths == screen.values["baseline_under5_deaths_per_1000"]
    for chart in ("deaths_by_age", "deaths_by_cause"):
        assert f"{screen.plots[chart].table['deaths_per_1000'].sum():.1f}" == deaths
    assert "avert" not in text_of("".join(screen.parts.values())) + " ".join(each.title for each in screen.view.charts)


@pytest.mark.slow
def test_a_model_passes_its_checks_only_if_nearly_all_criteria_could_be_judged():
    screen = Screen(Checks(size=1000))
    rows = screen.result.tables["checks"]
    unjudged = (rows["verdict"] == "too few to tell").groupby(rows["model"]).mean()
    assert unjudged["births"] == 0 and unjudged.drop("births").min() > 0.3
    assert [each.title for each in screen.view.verdicts(screen.result) if each.verdict == "pass"] == ["Births"]
    assert "a cohort of 1,000 is too small to check Closed cohort, Open cohort, IV iron and Children" in screen.lead


def test_a_comparison_leads_with_the_national_change_from_the_rates():
    model = ClosedCohort(location="Kenya", size=1000)
    screen = Screen(model.replace(asfr_by_age=[1, 0.5, 1, 1, 1, 1, 1, 1, 1]), model)
    values = model.resolve_inputs().values()
    fewer = f"{float(f'{0.5 * values.female_population[2] * values.asfr[1]:.3g}'):,.0f}"
    assert screen.lead.startswith(f"Kenya in 2021 has {fewer} fewer live births and ")
    assert "a year than the reference (Fertility at 15–19 ×1)." in screen.lead
    assert f"Nationally −{fewer} a year from reference" in screen.cards["live_births"]
    assert "Same as reference, nationally" in screen.cards["other_outcomes"]  # though they are more of the cohort


@pytest.mark.parametrize(
    ("model", "changes", "card", "noun"),
    [
        (ClosedCohort(), {"location": "Ghana", "year": 2030}, "stillbirths", "stillbirths"),
        (OpenCohort(), {"asfr_multiplier": 0.8}, "live_births", "live births"),
        (OpenCohort(), {"rates": "by_year", "years": 10}, "national_live_births", "live births"),
        (
            OpenCohort(reach_by=2030, stillbirth_target=12),
            {"reach_by": None, "stillbirth_target": None},
            *["stillbirths"] * 2,
        ),
        (
            OpenCohort(),
            {"reach_by": 2030, "stillbirth_target": 12},
            "national_stillbirths_averted",
            "stillbirths",
        ),
        (Births(), {"asfr_multiplier": 1.2}, "births", "newborns"),
        (IronScenarios(), {"effects": "trials"}, "dalys_averted_antenatal", "DALYs"),
        (Children(), {"target_coverage": 0.5}, "neonatal_deaths_averted_oral", "newborn deaths"),
    ],
)
def test_every_view_says_the_same_change_in_its_sentence_and_on_its_card(model, changes, card, noun):
    reference = model.replace(method="formulas")
    screen = Screen(reference.replace(**changes), reference)
    said, direction = re.search(f"{AMOUNT} (more|fewer) {noun}", screen.lead.split("the reference")[0]).groups()
    sign, shown = re.search(f"([+−]){AMOUNT}(?: a year)? from reference", screen.cards[card]).groups()
    assert number(said) == number(shown) and (sign == "+") == (direction == "more")


def test_a_comparison_of_iv_iron_says_what_it_averts_and_costs():
    model = IronScenarios(location="Kenya", method="formulas")
    screen = Screen(model.replace(iv_cost=20), model)
    saved = 18 * screen.result.tables["national"].set_index("scenario").loc["antenatal", "iv_doses"]
    assert screen.lead.startswith(
        f"For Kenya in 2021, IV iron in pregnancy costs {dollars(saved)} less over the run than in the reference"
    )


def test_a_target_that_adds_stillbirths_is_not_said_to_avert_fewer():
    screen = Screen(OpenCohort(reach_by=2030, sbr_multiplier=1.5), OpenCohort(method="formulas"))
    assert screen.said(f"the target adds {AMOUNT} more stillbirths") == screen.said(f"means {AMOUNT} more stillbirths")


def test_children_are_compared_whatever_their_entry_and_the_age_that_they_are_followed_to():
    runs = [
        Children(method="formulas", entry=entry, follow_up_years=age)
        for entry in ("mothers", "births")
        for age in (1, 5)
    ]
    for model, reference in permutations(runs, 2):
        screen = Screen(model, reference)
        assert "the reference (" in screen.lead and " 0.0 " not in screen.lead


def test_a_change_too_small_for_a_cards_digits_is_not_written_as_zero():
    model = ClosedCohort(method="formulas", draws=3)
    card = Screen(model.replace(sbr_multiplier=1.01), model).cards["mean_duration_weeks"]
    assert "About the same as reference" in card and "+0.0" not in card


def test_a_change_that_is_all_chance_is_left_out_of_the_sentence():
    model = OpenCohort(size=2000)
    screen = Screen(model.replace(seed=1), model)
    assert screen.result.summary["live_births"] != screen.reference.summary["live_births"]
    assert "has the same live births and stillbirths a year as the reference (Seed 0)" in screen.lead


@pytest.mark.parametrize("kind", [kind for kind in VIEWS if kind != "checks"])
def test_no_view_shows_a_flag_an_odd_amount_or_one_years(kind):
    odd = {"size": 1, "years": 1, "step_days": 1, "iv_cost": 12.5, "scale_up_year": 2022}
    declared = VIEWS[kind].model.declarations().keys() - {"step_days" * (kind == "children")}
    screen = Screen(VIEWS[kind].model(method="formulas", **{name: odd[name] for name in odd.keys() & declared}))
    notes = [
        text for box in screen.view.diagram(screen.result) for text in (box.note, *(each.label for each in box.arrows))
    ]
    legends = [key.label for plot in screen.plots.values() for key in plot.legend]
    assert UNFIT.findall(" ".join([*notes, *legends])) == []


def test_without_national_totals_the_cohorts_are_compared_and_it_is_said():
    inputs = read_inputs(fertility_text({2021: 1}, "Eastland").encode())
    model = ClosedCohort(location="Eastland", like="Kenya", inputs=inputs, method="formulas")
    screen = Screen(model.replace(sbr_multiplier=2), model)
    assert screen.lead.startswith("The cohort from Eastland in 2021 has") and "Nationally" not in screen.parts["answer"]


def test_a_small_change_is_that_of_the_formulas_whatever_the_simulations_chance():
    now, then = (OpenCohort(location="Malawi", size=2000, year=year, draws=4) for year in (2022, 2021))
    exact = [each.replace(method="formulas", draws=0).run() for each in (now, then)]
    simulated = [now.run(), then.run()]
    assert comparison(VIEWS["open"], *simulated) == comparison(VIEWS["open"], *exact)
    (stillbirths,) = (each for each in VIEWS["open"].compared if each.name == "stillbirths")
    assert stillbirths.change(*simulated).value == pytest.approx(stillbirths.change(*exact).value)


def test_a_references_dots_sit_only_on_rows_of_their_own_effects():
    usual = IronScenarios(method="formulas").run()
    lines = {}
    for effect in (None, 15):
        plot = VIEWS["iron"].chart("answers").plot(IronScenarios(method="formulas", iv_effect=effect).run(), usual)
        lines[effect] = sorted(line for each in plot.layers if each.role == REFERENCE for line in each.rows["line"])
    assert lines == {None: [0, 1, 2, 3], 15: []}


def test_a_change_of_under_half_a_cent_has_no_sign():
    assert VIEWS["iron"].headlines[0].change(0.001) == "$0.00"
