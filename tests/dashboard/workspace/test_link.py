import json
from contextlib import suppress
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.views import VIEWS
from dashboard.workspace.link import read_link, write_link
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError
from pregcore.inputs.files.typed import Typed

RATE = Typed("Côte d'Ivoire", "stillbirth_rate", "", 2021, 30)
TOWN = b"location,measure,value,unit\nUptown,sbr,0.05,ratio\n"


def with_fragment(record):
    return "?v=3#" + quote(json.dumps(record))


def test_a_link_brings_back_every_tabs_settings_and_the_reference():
    workspace = Workspace().set(like="Ghana").pinned().set(location="South Asia", asfr_by_age={20: 0.35}, step_days=9)
    workspace = workspace.opened("births").set(step_days=90).opened("iron").set(iv_cost=20, decision_draws=None)
    workspace = workspace.set(age_shift="reversed", draws=0).opened("checks").set(size=100_000)
    for tab in (*VIEWS, "world"):
        link = read_link(write_link(workspace.opened(tab)))
        assert (link.refused, link.workspace.tab, link.workspace.lenders) == ((), tab, {"Ethiopia": "Ghana"})
        assert [link.workspace.model(kind).values() for kind in VIEWS] == [workspace.model(k).values() for k in VIEWS]
        assert link.workspace.reference.model("closed").values() == VIEWS["closed"].settings(like="Ghana").values()


def test_typed_figures_travel_in_the_part_of_a_link_that_no_server_sees():
    workspace = Workspace().set(location="Côte d'Ivoire").pinned().with_figures(OwnFigures(typed=(RATE,)))
    query, _, fragment = (address := write_link(workspace)).partition("#")
    assert "stillbirth" not in query and "stillbirth" in fragment and address.isascii()
    again = read_link(address).workspace
    assert again.model().resolve_inputs().values().sbr.item() == pytest.approx(30 / 970)
    assert again.reference.model().inputs == ()


def test_a_link_names_its_files_and_keeps_a_place_that_only_they_have():
    file = OwnFile.of("town.csv", TOWN).read({"credit": "A survey"})
    address = write_link(Workspace(figures=OwnFigures((file,))).set(location="Uptown", like="Ghana"))
    without = read_link(address)
    assert [each.name for each in without.workspace.figures.lacking] == ["town.csv"] and without.refused == ()
    assert write_link(without.workspace) == address and "0.05" not in address
    supplied = read_link(address, [OwnFile.of("renamed.csv", TOWN), OwnFile.of("town.csv", TOWN + b"\n")]).workspace
    assert supplied.model().resolve_inputs().values().sbr.item() == 0.05 and write_link(supplied) == address


def test_a_link_cannot_make_the_server_read_a_file():
    link = read_link("inputs=README.md&ref.inputs=README.md&also.inputs=README.md")
    assert link.workspace.model().inputs == link.workspace.reference.model().inputs == () and len(link.refused) == 3
    link = read_link(with_fragment({"files": [{"name": "a", "digest": "1", "how": {"path": "README.md"}}]}))
    assert not link.workspace.figures and "damaged" in link.refused[0]


def test_bad_fields_are_named_and_good_ones_kept():
    link = read_link("sbr_multiplier=999&size=²&location=Atlantis&colour=red&seed=40&also.iv_cost=-1")
    assert link.workspace.given == {"seed": 40}
    words = ("sbr_multiplier", "size", "colour", "Atlantis", "iv_cost")
    assert all(word in text for word, text in zip(words, link.refused, strict=True))


@pytest.mark.parametrize("fragment", ["%7B%22typed%22:%5B%5B%22Ken", "[]", "{%22typed%22:[[1]]}", "[" * 10**5])
def test_figures_that_are_cut_short_are_said_to_be_left_out(fragment):
    link = read_link(f"seed=4#{fragment}")
    assert link.workspace.given == {"seed": 4} and not link.workspace.figures and "cut short" in link.refused[0]


def test_one_bad_typed_figure_is_named_and_the_others_kept():
    link = read_link(with_fragment({"typed": [RATE._replace(measure="colour"), RATE]}))
    assert link.workspace.figures.typed == (RATE,) and "colour" in link.refused[0]


def test_a_link_holds_the_year_and_the_maps_figure_and_refuses_a_year_out_of_range():
    link = read_link(write_link(Workspace().set(year=2035).opened("world").choose("figure", "live_births")))
    workspace = link.workspace
    assert (workspace.model().year, workspace.tab, workspace.choices) == (2035, "world", {"figure": "live_births"})
    assert read_link("v=2&tab=world&figure=live_births").workspace.choices == workspace.choices
    assert "1990 to 2050" in read_link("year=2060").refused[0] and link.refused == ()


CHOICES = {
    "location": ["Kenya", "Ethiopia"],
    "like": ["Ghana", None],
    "year": [2000, 2021, 2035, None],
    "size": [100_000, 500_000],
    "draws": [0, 66, 128],
    "simulate_draws": [True, False],
    "draw": [3, None],
    "step_days": [7, 30],
    "sbr_multiplier": [1, 2],
    "reach_by": [2030, None],
    "stillbirth_target": [12, None],
    "age_shift": ["exact", "reversed"],
    "all_shifts": [True, False],
    "effects": ["target", "trials"],
}


@given(st.lists(st.tuples(st.sampled_from([*VIEWS]), st.sampled_from([*CHOICES]), st.integers(0, 3)), max_size=12))
def test_whatever_is_set_on_any_tabs_a_link_gives_every_model_back(steps):
    workspace = Workspace()
    for tab, name, choice in steps:
        workspace = workspace.opened(tab)
        with suppress(InputError):  # this model lacks the setting or refuses the value
            workspace = workspace.set_by_hand(name, CHOICES[name][choice % len(CHOICES[name])])
    link = read_link(write_link(workspace))
    assert link.refused == ()
    assert [link.workspace.model(kind).as_set() for kind in VIEWS] == [workspace.model(k).as_set() for k in VIEWS]


def test_an_earlier_releases_link_has_the_draws_that_it_had_then():
    links = ("v=2&view=iron", "v=1&draws=20", "v=2&view=children", "v=3&view=children")
    models = [read_link(each).workspace.model() for each in links]
    assert [(each.draws, each.simulate_draws) for each in models] == [(66, True), (20, True), (0, False), (128, False)]
