"""A report's commands give its numbers again, or it says what else they need."""

import base64
import html
import json
import re
import shlex

import pytest

import dashboard
import pregcore
from dashboard.cli import main
from dashboard.reports.commands import run_command
from dashboard.reports.document import report_html
from dashboard.shell import command_line
from pregcore import ClosedCohort, read_inputs
from pregcore.inputs import resolve
from pregcore.inputs.files.typed import Typed, typed_datasets
from support import ROOT
from support.files import ages_down, saved, write
from support.world import value

YEARS = [
    ["location", "measure", "year", "value", "unit"],
    *(["Ethiopia", "sbr", year, ratio, "ratio"] for year, ratio in ((2000, 0.1), (2021, 0.02))),
]
PLACELESS = [["sex", "age_start", "age_end", "value"], *(["female", age, age + 5, 1e6] for age in range(0, 60, 5))]


def commands(page):
    """Each scenario's, and then the report's."""
    return [shlex.split(html.unescape(text))[1:] for text in re.findall(r"<pre[^>]*>(pregcore .*?)</pre>", page, re.S)]


def assert_repeats(command, result, capsys):
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"] == pytest.approx(result.summary, rel=1e-9)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("in_folder", [False, True])
def test_a_file_without_a_location_stays_with_the_first_of_two(tmp_path, capsys, in_folder):
    (tmp_path / "mine").mkdir()
    path, _ = write(tmp_path / "mine", women=PLACELESS, other=[["a", "b"], [1, 2]])
    first = ClosedCohort(location="India", inputs=path.parent if in_folder else path, size=100)
    flags = [
        "--location",
        "India",
        "--location",
        "Nigeria",
        "--inputs",
        first.inputs[0],
        "--size",
        "100",
        "--no-sliders",
    ]
    assert main(["report", *flags, "--out", "first.html"]) == 0
    india, nigeria, whole = commands((tmp_path / "first.html").read_text(encoding="utf-8"))
    assert_repeats(india, first.run(), capsys)
    assert_repeats(nigeria, ClosedCohort(location="Nigeria", size=100).run(), capsys)
    assert main(whole) == 0
    again = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert_repeats(commands(again)[1], ClosedCohort(location="Nigeria", size=100).run(), capsys)


def test_a_file_keeps_the_year_and_description_that_it_was_read_with(tmp_path, capsys):
    dated, plain = write(tmp_path, dated=YEARS, **{"my table": ages_down()})
    inputs = [read_inputs(dated, year=2000), read_inputs(plain, location="ETH", measure="asfr", unit="per 1,000")]
    result = ClosedCohort(inputs=inputs, size=100).run()
    sbr = 0.1 * (value("Ethiopia", "sbr") / value("Ethiopia", "sbr", 2000)).item()  # the file's for 2000, moved
    assert result.summary["national_stillbirths"] == pytest.approx(sbr * result.summary["national_live_births"])
    page = report_html(result, sliders=())
    assert_repeats(commands(page)[0], result, capsys)
    assert f"It needs {dated} and {plain}" in page
    result.save("out")
    assert pregcore.load("out").simulants().equals(result.simulants())


def test_typed_values_travel_in_the_report_and_an_upload_is_asked_for(tmp_path, capsys):
    upload = read_inputs(saved(YEARS), year=2000, name="survey.csv")
    typed = Typed("Ethiopia", "male_share", "", 2021, 70, True), Typed("Ethiopia", "asfr", "ages_20_24", 2021, 96)
    result = ClosedCohort(inputs=[upload, *typed_datasets(typed)], size=100, draw=3).run()
    page = report_html(result, sliders=())
    assert "It needs the uploaded survey.csv" in page
    (tmp_path / "survey.csv").write_bytes(saved(YEARS))
    for name, content in re.findall(r'download="([^"]+)" href="data:text/csv;base64,([^"]+)"', page):
        (tmp_path / name).write_bytes(base64.b64decode(content))
    assert_repeats(commands(page)[0], result, capsys)


def test_a_command_that_gives_other_numbers_today_says_so(tmp_path):
    warning = "does not give these numbers today"
    (path,) = write(tmp_path, a=YEARS)
    ClosedCohort(inputs=path, size=100).run().save("out")
    assert warning not in report_html(pregcore.load("out"), sliders=())
    path.write_bytes(saved(YEARS).replace(b"0.02", b"0.025"))
    assert warning in report_html(pregcore.load("out"), sliders=())
    assert "as pregcore 0.1.0 made it" in report_html(pregcore.load(ROOT / "tests/stored/release-0.1/iron"), sliders=())


@pytest.mark.parametrize("word", ["South Asia", "Côte d'Ivoire", "A & B = C + D", "0.5,1", r"C:\My data\a.csv", "90%"])
def test_a_word_is_quoted_as_every_shell_reads_it(word):
    assert command_line([word]) == f'"{word}"' and shlex.split(command_line([word])) == [word]


def test_a_reports_command_leaves_out_the_usual_title_and_name():
    page = report_html(ClosedCohort(location="Kenya").run(), sliders=())
    assert commands(page)[-1] == shlex.split(
        "report closed --location Kenya --draws 0 --simulate-draws true --no-sliders --out report.html"
    )


def test_a_word_that_no_quotes_suit_everywhere_comes_with_advice():
    page = report_html(ClosedCohort(size=10).run(), title='At $20 "a dose"', sliders=())
    assert 'At $20 "a dose"' in commands(page)[-1] and "run it in PowerShell" in page


@pytest.mark.parametrize(
    ("first", "other"),
    [
        ({}, {"reach_by": 2028, "year": 2021, "rates": "fixed", "method": "simulation"}),
        ({"reach_by": 2028}, {}),
        ({"years": 2}, {"years": 5, "age_in": False}),
    ],
)
def test_a_scenarios_command_holds_the_defaults_that_would_follow_its_changes(first, other, tmp_path):
    results = {name: pregcore.OpenCohort(size=50, **each).run() for name, each in zip("AB", (first, other))}
    *scenarios, whole = commands(report_html(results, sliders=[]))
    assert main(whole) == 0
    assert commands((tmp_path / "report.html").read_text(encoding="utf-8"))[:2] == scenarios


def test_the_command_of_a_report_with_a_reference_writes_it_again(tmp_path):
    result = ClosedCohort(location="Kenya", size=100, sbr_multiplier=2).run()
    page = report_html(result, sliders=(), reference=ClosedCohort(location="Ghana", year=2000, size=100).run())
    *scenarios, whole = commands(page)
    assert [each[each.index("--location") + 1] for each in scenarios] == ["Kenya", "Ghana"]
    assert main(whole) == 0
    again = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert again.partition("<script")[0] == page.partition("<script")[0]


def test_a_report_of_a_workspace_opens_on_its_pinned_comparison_on_the_same_women(tmp_path):
    app = dashboard.explore(location="Kenya", size=100)
    app.pin()
    app.settings.param.update(sbr_multiplier=2, seed=7)
    app.save("work.zip")
    assert main(["report", "--workspace", "work.zip", "--no-sliders", "--out", "first.html"]) == 0
    current, reference, _ = map(" ".join, commands((tmp_path / "first.html").read_text(encoding="utf-8")))
    assert (current, reference) == (
        f"{reference} --sbr-multiplier 2",
        "run closed --location Kenya --draws 128 --simulate-draws false --size 100 --seed 7",
    )


def test_a_command_leaves_each_place_its_own_threshold_and_opens_no_file_to_find_it(tmp_path, monkeypatch):
    upload = read_inputs(b"location,measure,value,unit\nKenya,sbr,0.03,ratio", name="mine.csv")
    model = pregcore.IronScenarios(location="Kenya", method="formulas", inputs=upload)
    results = model.run(), model.replace(willingness_to_pay=300).run()
    monkeypatch.setattr(resolve, "_at_path", lambda *_: pytest.fail("a visitor's file name was looked up"))
    own, given = map(run_command, results)
    assert "--willingness-to-pay" not in own and "--willingness-to-pay 300" in given
