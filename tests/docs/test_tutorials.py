"""The tutorials run as they are written, and say what the product gives."""

import html
import re

import pytest

import dashboard
from dashboard.views import view_of
from dashboard.views.caveats import input_quality
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.models.iron.answers import local_threshold
from pregcore.results.display import dollars, rounded
from support import ROOT
from support.manual import Page

TUTORIALS = {path.stem: Page(path) for path in sorted((ROOT / "docs/tutorials").glob("*.md"))}
SERVED = ["panel serve dashboard"]  # by the browser tests
AVERTED = "national_stillbirths_averted"


def answer_with_interval(result):
    return map(rounded, (result.summary[AVERTED], *result.interval(AVERTED)))


def stillbirth_rate(result):
    return result.tables["targets"].set_index("indicator").loc["stillbirth_rate"]


def assert_link_gives(page, model):
    (link,) = page.app_links()
    assert model.by_formulas  # so that it makes no difference whether draws are to be simulated
    assert link.workspace.model().values() == model.replace(simulate_draws=False).values()


def assert_report_says(path, *words):
    text = html.unescape(path.read_text(encoding="utf-8")).replace("<small>", "")
    assert [each for each in words if each not in text] == []


def lead(result):
    return view_of(result).lead(result)[0]


def as_table_row(effects, counted, row):
    whose = "With children" if counted == "all" else "Mothers alone"
    cost, low, high = (dollars(row[f"{end}cost_per_daly"]) for end in ("", "lower_", "upper_"))
    return f"| {effects.title()} | {whose} | {cost} ({low} to {high}) | {dollars(row.break_even_price)} |"


@pytest.mark.slow
def test_the_stillbirth_target(tmp_path):
    page = TUTORIALS["stillbirth-target"]
    names = page.follow(tmp_path, SERVED)
    result, rate = names["result"], stillbirth_rate(names["result"])
    averted, low, high = answer_with_interval(result)
    assert_link_gives(page, names["model"])
    assert_report_says(tmp_path / "stillbirths.html", lead(result))
    page.assert_figures(
        f"about {averted} stillbirths from 2027 to 2030",
        f"from {rate.at_start:.1f} per 1,000 births in 2026 to {rate.on_trend:.1f} in 2030",
        f"by {rate.yearly_fall_needed:.1%} a year, and on the trend it falls by {rate.yearly_fall_on_trend:.1%}",
        f"The 95% interval is {low} to {high}",
        "the UN's estimate for 2021",
        f"becomes {result.settings['year']}",
        "per 1,000",
    )
    assert input_quality(result).to_replace.startswith("stillbirth ratio")
    assert re.search("own figure of 2021.*UN IGME", result.sources.set_index("measure").source["sbr"])


@pytest.mark.slow
def test_iv_iron(tmp_path):
    page = TUTORIALS["iv-iron"]
    names = page.follow(tmp_path, SERVED)
    result, answers = names["result"], names["answers"]
    model = names["model"].replace(draws=128, decision_draws=512)
    on_trials = model.replace(effects="trials").run()
    discounted = model.replace(discount_rate=0.03, draws=0, decision_draws=None).run()
    assert_link_gives(page, model)
    assert_report_says(tmp_path / "iron.html", lead(result))

    target, trials = answers.loc["target", "all"], answers.loc["trials", "all"]
    best, best_on_trials = (each.tables["frontier"].set_index("scenario").chance_best for each in (result, on_trials))
    own, (low, high) = model.willingness_to_pay, local_threshold(result)
    page.assert_figures(
        *(as_table_row(*labels, row) for labels, row in answers.iterrows()),
        f"of {dollars(own)}: what a DALY costs",
        f"range of {dollars(low)} to {dollars(high)}",
        f"bottom of the range, {dollars(low)}",
        f"{target.iv_effect:g} g/L more hemoglobin, and babies {target.iv_birth_weight:g} g heavier",
        f"found {trials.iv_effect:g} g/L and {trials.iv_birth_weight:g} g",
        f"default price of ${model.iv_cost:g}",
        f"below {dollars(trials.break_even_price)}, it would pay",
        f"far from paying, at {dollars(result.summary['cost_per_daly_postpartum'])}",
        f"best case becomes {dollars(discounted.summary['cost_per_daly_antenatal'])}",
        f"for {model.decision_draws:,} *draws*",
        f"in {best['antenatal']:.0%} of the draws",
        f"falls to {best_on_trials['antenatal']:.0%}",
        f"children are {result.tables['parts'].set_index('part').antenatal_percent['children']:.0f}%",
        "hemoglobin is carried forward from 2021",
        "Discount at 3%",
        "95% interval",
    )
    assert list(answers.index[answers.cost_per_daly < own]) == [("target", "all")]
    assert answers.cost_per_daly.min() > low
    assert discounted.tables["answers"].cost_per_daly.min() > own
    assert best_on_trials.idxmax() == "oral"
    assert list(result.tables["information"].input[1:3]) == ["iv_cost", "iv_birth_weight"]
    assert "own figure of 2021" in result.sources.set_index("measure").source["hemoglobin_mean"]


@pytest.mark.slow
def test_your_own_figures(tmp_path):
    page = TUTORIALS["your-own-figures"]
    names = page.follow(tmp_path, SERVED)
    before, after = names["before"], names["after"]
    in_2021 = before.tables["past"].set_index("calendar_year").stillbirth_rate[2021]
    first, second = stillbirth_rate(before).at_start, stillbirth_rate(after).at_start
    assert_link_gives(page, names["model"])
    assert_report_says(tmp_path / "kenya.html", lead(before), "UN estimate", "UN IGME 2023")
    page.assert_figures(
        "averts {} stillbirths, but the 95% interval runs from {} to {}".format(*answer_with_interval(before)),
        "now averts {} stillbirths ({} to {})".format(*answer_with_interval(after)),
        f"{input_quality(before).shares['modelled']}% of the inputs are modelled",
        f"most worth replacing is the {input_quality(before).to_replace}",
        f"about {in_2021:.0f} stillbirths",
        f"in {before.settings['year']} went only from {first:.1f} to {second:.1f}",
        f"carries it to {after.settings['year']}",
        "for 2021 at 19, with a 90% interval of 17 to 20",  # IGME's, as in the file
        "from 28 weeks",
        "Type 19 under",
        f"Set the year back to {before.settings['year']}",
    )
    typed = typed_datasets((Typed("Kenya", "stillbirth_rate", "", 2021, 19),))
    assert names["model"].replace(inputs=typed, draws=0).run().summary[AVERTED] == pytest.approx(after.summary[AVERTED])
    assert round((second - 12) / (first - 12)) == 2
    assert input_quality(after).to_replace == f"{input_quality(before).to_replace}, with a figure for this year"
    assert after.sources.set_index("measure").status["sbr"] == "modelled"


@pytest.mark.parametrize("name", TUTORIALS)
def test_the_page_has_each_control_that_a_tutorial_names_in_bold(name):
    (link,) = TUTORIALS[name].app_links()
    app = dashboard.explore(workspace=link.workspace, draws=0)
    assert app.result.summary
    with app.screen.batch():
        app.model_tab.opened = {"More settings", "report"}
    app.open("inputs")
    app.close()
    shown = html.unescape(" ".join(app.screen.start["parts"].values()))
    labels = re.findall(r"\*\*(.+?)\*\*", TUTORIALS[name].prose)
    assert labels and [each for each in labels if f">{each}" not in shown] == []


@pytest.mark.parametrize("name", TUTORIALS)
def test_links_and_pictures_lead_somewhere(name):
    page = TUTORIALS[name]
    for target in (each for each in page.targets if not each.startswith("http://localhost:5006/dashboard")):
        file, _, anchor = target.partition("#")
        path = page.path.parent / file
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], target
