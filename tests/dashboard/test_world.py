"""The map, the years and what an answer rests on, as the terminal, the report and the notebook show them."""

import base64
import gzip
import io
import json
import re
import runpy

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import dashboard
from dashboard.charts.map_drawing import VIEW_BOX, ColorClasses, outlines
from dashboard.cli import main
from dashboard.markup.world import world_parts
from dashboard.views import VIEWS
from dashboard.views.caveats import INFLUENCE, input_quality
from dashboard.views.place_figures import figure_named, is_of_cohort
from dashboard.views.view import indicators
from dashboard.views.world_map import world_map_of
from pregcore import Births, Checks, ClosedCohort, InputError, IronScenarios, OpenCohort, across_years, locations
from pregcore.inputs.places.countries import countries
from support import ROOT
from support.world import figures, file_of, live_births_by_age


@pytest.mark.slow
def test_the_stored_influence_of_each_input_is_what_the_models_give_today():
    measured = runpy.run_path(str(ROOT / "scripts/measure_influence.py"))["influence"]()
    stored = json.loads(INFLUENCE.read_text())
    assert stored == {name: pytest.approx(each, abs=0.011) for name, each in measured.items()}
    assert stored["closed"]["female_population"] == pytest.approx(
        10 * 4 / 9, abs=0.01
    )  # 4 of its 9 figures are national


def test_an_answer_says_what_it_rests_on_and_what_to_replace_next():
    def of(**settings):
        return input_quality(ClosedCohort(method="formulas", **settings).run())

    weights = json.loads(INFLUENCE.read_text())["closed"]
    by_formulas = ("sbr", "abortion_miscarriage", "ectopic", "preterm_birth", "low_birth_weight")
    modelled = sum(weights.get(name, 0) for name in by_formulas) / sum(weights.values())
    kenya = of(location="Kenya")
    assert kenya.shares == {"derived": 100 - round(100 * modelled), "modelled": round(100 * modelled)}
    assert kenya.to_replace == "abortion and miscarriage" and not kenya.is_projection
    better = of(location="Kenya", year=2024, inputs=file_of("Kenya", abortion_miscarriage_ratio=0.3))
    assert better.to_replace == "stillbirth ratio (SBR)" and better.is_projection
    assert set(of(source="gbd").shares) == {"published", "derived"} and not of(source="gbd").to_replace
    assert "borrowed" in of(location="Pakistan", source="gbd").shares


def test_an_assumed_input_that_hardly_matters_is_not_named_as_worth_replacing():
    nigeria, india = (
        input_quality(IronScenarios(location=name, source="gbd", child_dalys=False, method="formulas").run())
        for name in ("Nigeria", "India")
    )
    assert "assumed" in nigeria.shares and not nigeria.to_replace
    assert india.to_replace == "today's iron and folic acid coverage"


def test_the_terminal_gives_the_basis_and_on_request_the_notes(capsys):
    assert main(["run", "iron", "--location", "Kenya", "--year", "2030", "--method", "formulas", "--notes"]) == 0
    out, err = capsys.readouterr()
    assert "For Kenya in 2030," in out and "Most worth replacing" in " ".join(out.split())
    assert "mean hemoglobin" in err and "are projections" in err


@pytest.mark.parametrize(
    "model", [ClosedCohort(), OpenCohort(years=2), Births(), IronScenarios(years=2)], ids=lambda each: each.kind
)
def test_a_national_figure_on_the_map_is_the_one_under_that_countrys_headline(model):
    model = model.replace(location="Kenya", method="formulas")
    result, table = model.run(), across_years(model, [2021])
    for each in indicators(VIEWS[model.kind]).values():
        (value,) = each.values(table, model.values())
        if each.is_national:
            assert each.headline.nationally(result)[0].split()[1] == each.axis.brief(value)
        else:
            assert value == pytest.approx(result.summary[each.name], rel=1e-12)  # a batch adds in another order


def test_the_map_shows_each_countrys_births_in_the_colour_of_its_class():
    world = world_map_of(ClosedCohort(year=2010), "national_live_births")
    assert [row.name for row in world.rows[:2]] == ["India", "China"] and "in India" in world.lead
    kenya = next(row for row in world.rows if row.iso3 == "KEN")
    assert kenya.value == pytest.approx(live_births_by_age(figures("Kenya", 2010)).sum())
    assert kenya.region == "Eastern Africa" and kenya.estimated == pytest.approx(0.37, abs=0.005)
    assert (world.values > kenya.value).sum() == 16
    assert f"Kenya is 17th, with {kenya.text}." in world_parts(world, "Kenya")["answer"]
    legend = world.classes.legend(world.values, world.indicator.text)
    assert [key.color for key in legend[::-1]] == list(dict.fromkeys(row.color for row in world.rows))


def test_a_map_opens_on_a_figure_that_does_not_depend_on_the_cohorts_size():
    views = [each for view in VIEWS.values() if view.comparable for each in (view, *(v.view for v in view.variants))]
    assert not any(is_of_cohort(figure_named(view, None)) for view in views)


def test_a_map_names_the_years_that_its_run_covers():
    world = world_map_of(OpenCohort(year=2030, asfr_multiplier=0.5), "national_live_births")
    assert "over 2031–2033, at the projected rates of 2030" in world.title
    assert str(world.subject) == "World in 2031–2033 · Rates of 2030 · Fertility ×0.5"
    assert world.heading == f"{world.title} · Fertility ×0.5"


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([np.nan] * 3, ["No value"]),
        ([2, 2, np.nan], ["2", "No value"]),
        ([0] * 20 + [5], ["0", "Under 5", "5 or more"]),
    ],
)
def test_a_map_with_little_to_tell_apart_still_has_a_legend(values, labels):
    classes = ColorClasses.of(values := np.array(values, dtype=float))
    legend = classes.legend(values, "{:g}".format)
    assert [key.label for key in legend] == labels and set(classes.colors(values)) <= {key.color for key in legend}


def test_every_country_has_an_outline_or_a_dot_within_the_frame():
    left, top, width, height = VIEW_BOX
    assert set(outlines()) == {each.iso3 for each in countries().values()}
    for outline in outlines().values():
        x, y = np.vstack([*outline.rings, *filter(None, [outline.dot])]).T
        assert left < x.min() and x.max() < left + width and top < -y.max() and -y.min() < top + height
    middles = {code: outlines()[code].rings[0].mean(axis=0) for code in ("KEN", "TZA", "UGA")}
    assert middles["KEN"][1] > middles["TZA"][1] and middles["KEN"][0] > middles["UGA"][0]


def test_a_notebooks_map_holds_the_figures_and_draws():
    chart = dashboard.world_map(ClosedCohort(sbr_multiplier=2), "stillbirths")
    (kenya,) = [each for each in chart.Polygons.I.data if each["location"] == "Kenya"]
    own = ClosedCohort(location="KEN", sbr_multiplier=2, method="formulas").run()
    assert kenya["stillbirths"] == pytest.approx(own.summary["stillbirths"], rel=1e-12)  # a batch adds in another order
    assert any("no position" in getattr(each, "text", "") for each in hv.render(chart).below)


def test_a_notebooks_map_of_some_countries_has_their_intervals_and_ranks():
    chart = dashboard.world_map(ClosedCohort(draws=8), countries=["Chad", "Norway"])
    hover = {each["location"]: each["details"] for each in chart.Polygons.I.data}
    assert re.fullmatch(r"\S+ \(95%: \S+ to \S+\), rank 2 \(2–2\)", hover["Norway"]) and hover["Peru"] == "not chosen"


@pytest.mark.parametrize(
    ("model", "figure", "cause"),
    [
        (ClosedCohort(), "deaths", "Choose stillbirth_rate"),
        (Checks(), None, "no figures to map"),
        ("closed", None, "needs a model"),
    ],
)
def test_a_map_that_cannot_be_drawn_is_refused(model, figure, cause):
    with pytest.raises(InputError, match=cause):
        dashboard.world_map(model, figure)


def test_a_report_of_all_locations_fits_and_maps_every_country(tmp_path):
    path = tmp_path / "all.html"
    assert (
        main(["report", "--all-locations", "--no-sliders", "--size", "1000", "--year", "2030", "--out", str(path)]) == 0
    )
    html = path.read_text(encoding="utf-8")
    stops = json.loads(gzip.decompress(base64.b64decode(re.search(r'id="stops"[^>]*>([^<]*)', html)[1])))
    table = pd.read_csv(io.StringIO(stops["texts"][stops["places"]["world/data/map"][0]])).set_index("iso3")
    ratio = figures("Kenya", 2030)["sbr"].values.item()
    assert len(table) == 236 and table.loc["KEN", "stillbirth_rate"] == pytest.approx(
        1000 * ratio / (1 + ratio), rel=1e-5
    )
    assert path.stat().st_size < 4_000_000 and html.count("<section") == 9 and " --map --out " in html


@pytest.mark.slow
def test_a_script_that_reports_on_every_location_still_gets_a_report(tmp_path):
    dashboard.report(
        [ClosedCohort(location=name, method="formulas").run() for name in locations()], tmp_path / "a.html", sliders=()
    )
    html = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert html.count("<section") == 9 and '<td class="t">Zimbabwe' in html and "only the first 9" in html
