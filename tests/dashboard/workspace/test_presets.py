"""Settings that change along with another, and those that wait while another is in their way."""

import pytest

import dashboard
from dashboard.workspace.link import read_link, write_link
from dashboard.workspace.workspace import Workspace
from pregcore import InputError

OPEN = Workspace().opened("open")


def by_hand(workspace, *changes):
    for name, value in changes:
        workspace = workspace.set_by_hand(name, value)
    return workspace


def test_the_controls_lead_to_a_target_and_back():
    app = dashboard.explore("open", size=100)
    controls, settings = app.model_tab.controls, app.settings
    usual = settings.as_set()
    controls.on_slide("0.5", "sbr_multiplier")
    controls.on_set("12", "stillbirth_target")
    assert (settings.rates, settings.reach_by, settings.years, settings.sbr_multiplier) == ("by_year", 2030, 4, 1)
    assert settings.year == 2026
    assert (settings.method, settings.draws, settings.all_shifts) == ("formulas", 128, False)
    controls.on_real("9", "sbr_multiplier")  # in the target year
    assert settings.stillbirth_target is None
    assert settings.replace(draws=0).run().summary["final_stillbirth_rate"] == pytest.approx(9, rel=1e-4)
    for name, value in (("adolescent_fall", "50"), ("reach_by", ""), ("sbr_multiplier", "1")):
        controls.on_set(value, name)
    assert settings.as_set() == usual


def test_the_control_of_rates_presets_a_length_that_a_link_holds_and_a_target_undoes():
    workspace = by_hand(OPEN, ("rates", "by_year"))
    assert workspace.model().years == 25 and "years=25" in write_link(workspace)
    workspace = by_hand(workspace, ("rates", "fixed"))
    assert workspace.model().years == 3
    settings = (workspace := by_hand(workspace, ("stillbirth_target", "12"))).model()
    assert (settings.rates, settings.years) == ("by_year", 4)
    workspace = by_hand(workspace, ("reach_by", ""), ("rates", "by_year"), ("reach_by", "2035"))
    assert workspace.model().years == 9
    workspace = by_hand(workspace, ("years", "12"), ("reach_by", ""), ("rates", "fixed"), ("rates", "by_year"))
    assert workspace.model().years == 12


@pytest.mark.parametrize(("year", "reach_by"), [(2000, 2030), (2026, 2030), (2027, 2035)])
def test_a_target_that_is_typed_gets_a_round_year_some_way_ahead(year, reach_by):
    settings = by_hand(OPEN, ("year", year), ("stillbirth_target", "12")).model()
    assert (settings.year, settings.reach_by) == (year, reach_by)


@pytest.mark.parametrize(
    "changes", [{}, {"years": None}, {"reach_by": 2030, "method": "simulation", "draws": 0, "all_shifts": True}]
)
def test_a_link_gives_back_a_projection(changes):
    workspace = OPEN.set(reach_by=2035).pinned().set(**{"reach_by": None, "rates": "by_year"} | changes)
    again = read_link(write_link(workspace)).workspace
    assert {name: again.model().as_set()[name] for name in changes} == changes
    assert again.model().as_set() == workspace.model().as_set() and again.reference.model().reach_by == 2035


@pytest.mark.parametrize(
    ("tab", "name", "value", "usual", "waiting"),
    [
        ("closed", "sbr_multiplier", 2, 1, {"stillbirth_target"}),
        ("closed", "year", 2035, None, {"reach_by", "stillbirth_target"}),
        ("iron", "reach_by", None, 2030, {"stillbirth_target"}),
    ],
)
def test_a_target_waits_while_another_tab_has_moved_what_it_rests_on(tab, name, value, usual, waiting):
    aimed = by_hand(OPEN, ("stillbirth_target", "12"))
    moved = aimed.opened(tab).set_by_hand(name, value)
    assert moved.opened("open").set_aside().keys() == waiting
    assert moved.model("open").replace(draws=0, method="formulas").run().settings["stillbirth_target"] is None
    for mended_on in (tab, "open"):
        assert moved.opened(mended_on).set_by_hand(name, usual).model("open").values() == aimed.model().values()


def test_a_date_that_could_not_be_used_is_refused_at_its_control():
    with pytest.raises(InputError, match="cannot be 2030, as it is not after 2040"):
        by_hand(OPEN, ("year", 2040), ("reach_by", 2030))
