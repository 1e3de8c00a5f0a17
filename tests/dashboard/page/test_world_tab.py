"""The World tab: its list of countries, its intervals and its report."""

import base64
import gzip
import io
import json
import re

import pandas as pd
import pytest

import dashboard
from dashboard.cli import main
from dashboard.page import limits
from dashboard.page.screen import Screen
from dashboard.reports import world_section
from dashboard.views import VIEWS
from dashboard.views.country_lists import countries_named
from pregcore import ClosedCohort, InputError, across_countries
from pregcore.models import sweep_table
from support.visitors import FakeBrowser


def mapped(report):
    """The table of the figure that a report's map opens on, by country."""
    packed = next(each for each in re.findall(r"H4sI[\w+/=]+", report))
    parts = json.loads(gzip.decompress(base64.b64decode(packed)))
    table = pd.read_csv(io.StringIO(parts["texts"][parts["places"]["world/data/map"][0]]))
    return table.set_index("location")


@pytest.fixture
def drawn(monkeypatch):
    """The places whose draws have been run."""
    places, run = [], sweep_table.row_draws
    monkeypatch.setattr(sweep_table, "row_draws", lambda *given: places.append(given[1].name) or run(*given))
    return places


@pytest.fixture
def files(monkeypatch):
    saved = []
    monkeypatch.setattr(Screen, "save", lambda _, name, content: saved.append(content.decode("utf-8-sig")))
    return saved


def visit(countries, draws=8):
    app = dashboard.explore(size=10, method="formulas", draws=draws)
    app.page.change(app.workspace.choose("countries", countries).opened("world"))
    return app, FakeBrowser(app)


def test_the_chosen_countries_are_ranked_among_themselves_and_drawn_only_once(drawn, files):
    app, browser = visit("KEN,UGA,NOR", draws=64)
    browser.send("figure", "stillbirths")
    browser.send("drop_country", "Uganda")
    parts = browser.send("add_countries", "chad, Uganda")
    assert drawn == ["Kenya", "Norway", "Uganda", "Chad"] and app.workspace.choices["countries"] == "TCD,KEN,NOR,UGA"
    wanted = across_countries(ClosedCohort(size=10), locations=["Chad", "Kenya", "Norway", "Uganda"], draws=64)
    kenya = wanted.filter(regex="^(lower_|upper_)?rank_stillbirths").iloc[1].astype(int).tolist()
    assert json.dumps("Kenya: rank {} ({}–{})".format(*kenya)) in parts["world/chart/ranking"]
    assert re.search(r"<title>Norway: \S+ \(95%: .*\), rank 4 \(4–4\)", parts["world/chart/map"])
    assert "of the 4 places" in parts["world/answer"] and "(4–4)" in parts["world/countries"]
    browser.send("download:table")
    browser.send("csv:map")
    every, one = (pd.read_csv(io.StringIO(each)) for each in files)
    assert every["upper_stillbirths"].tolist() == pytest.approx(wanted["upper_stillbirths"].tolist())
    assert one["upper_rank"].tolist() == wanted["upper_rank_stillbirths"].tolist()
    del drawn[:]
    browser.send("set:sbr_multiplier", "2")
    assert drawn == ["Chad", "Kenya", "Norway", "Uganda"]


def test_a_list_is_cut_to_the_first_twenty_and_a_bad_name_changes_nothing():
    app, browser = visit("", draws=0)
    first = across_countries(ClosedCohort()).nlargest(20, "national_live_births")["iso3"]
    browser.send("figure", "national_live_births")
    browser.send("first_countries")
    assert "Did you mean Kenya?" in browser.send("add_countries", "Peru, Kenia")["world/controls"]
    assert set(app.workspace.choices["countries"].split(",")) == set(first)
    assert "236 countries" in browser.send("all_countries")["world/answer"]


def test_a_list_may_have_codes_regions_and_names_with_commas():
    named = countries_named(["ken; Bonaire, Sint Eustatius and Saba, Peru + Kenya", "Australia/New Zealand (UN)"])
    assert named == ("Australia", "Bonaire, Sint Eustatius and Saba", "Kenya", "New Zealand", "Peru")
    assert "India" in countries_named("LMICs") and len(countries_named("World")) == 236
    with pytest.raises(InputError, match="names or codes"):
        countries_named([None])


def test_intervals_that_are_too_much_work_leave_the_point_values_and_come_for_fewer_countries(monkeypatch, drawn):
    _, browser = visit("KEN", draws=2)
    monkeypatch.setattr(limits, "work_of_a_draw", lambda _: limits.LARGEST_WORK / 61)
    answer = browser.send("all_countries")["world/answer"]
    assert "236 countries" in answer and "choose up to 30 countries" in answer and drawn == ["Kenya"]
    assert "(2–2)" in browser.send("add_countries", "Kenya, Norway")["world/countries"]


def test_a_report_has_the_tabs_countries_and_draws_and_its_command_gives_them_again(drawn, files, tmp_path):
    visit("KEN,UGA,NOR")[1].send("download:report")
    assert len(drawn) == 3 and "--map --countries KEN+NOR+UGA" in files[0]
    flags = ["--method", "formulas", "--size", "10", "--draws", "8", "--no-sliders", "--countries", "KEN+NOR+UGA"]
    main(["report", *flags, "--out", str(tmp_path / "a.html")])
    table = mapped(files[0])
    assert table.equals(mapped((tmp_path / "a.html").read_text(encoding="utf-8")))
    assert table.loc["Norway", ["rank", "lower_rank", "upper_rank"]].tolist() == [3, 3, 3]


def test_a_reports_map_takes_the_draws_that_it_has_time_for(monkeypatch):
    model = ClosedCohort(draws=200)
    monkeypatch.setattr(world_section, "MOST_DRAWS_WORK", limits.of_map_draws(model, 10).work)
    assert [world_section.map_draws(model, places) for places in (5, 10, 20, 100)] == [200, 200, 100, 0]


def test_a_reports_map_has_every_lender_as_the_tab_does(files, tmp_path):
    app = dashboard.explore(location="Peru", size=10, method="formulas", draws=0)
    browser = FakeBrowser(app)
    browser.send("tab:inputs")
    browser.send("location", "Nigeria")
    browser.send("type:stillbirth_rate", "40")
    for place in ("Peru", "Chile"):
        browser.send("location", place)
        browser.send("like", "Nigeria")
    browser.send("location", "Ghana")
    browser.send("tab:world")
    browser.send("download:report")
    assert "add --workspace" in files[0]
    app.save(tmp_path / "saved.zip")
    main(
        [
            "report",
            "--workspace",
            str(tmp_path / "saved.zip"),
            "--map",
            "--no-sliders",
            "--out",
            str(tmp_path / "map.html"),
        ]
    )
    for report in (files[0], (tmp_path / "map.html").read_text(encoding="utf-8")):
        rates = mapped(report)["stillbirth_rate"]
        assert rates[["Nigeria", "Peru", "Chile"]].tolist() == pytest.approx([40, 40, 40]) and rates["Bolivia"] < 20


@pytest.mark.parametrize("kind", [kind for kind, view in VIEWS.items() if view.comparable])
def test_every_models_usual_draws_fit_the_page_and_a_report(kind):
    model = VIEWS[kind].settings()
    assert not limits.refusal(model, limits.of_map_draws(model, 236))
    assert world_section.map_draws(model, 236) == model.draws > 0
