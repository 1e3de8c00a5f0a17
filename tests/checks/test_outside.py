"""Against figures that no one here wrote."""

import runpy

import pytest

from dashboard.cli import main
from pregcore import ClosedCohort, IronScenarios
from pregcore.checks.outside import FORTIFIED, PUBLISHERS, comparisons
from support import ROOT


def test_fortification_does_what_ihmes_own_simulation_found():
    """Nothing was fitted to its falls in anemia, disorders and deaths. Our deaths fall further than its 4.1%."""
    rows = IronScenarios(location="Nigeria", source="gbd", size=200_000, **FORTIFIED).run().simulants()
    rows = rows[(rows["conceived_years"] > 0) & (rows["ended_years"] < 3)].dropna(subset="outcome")
    rows = rows.assign(anemic=rows["hemoglobin_at_delivery"] < 110)
    means = rows.groupby("scenario", observed=True)[["anemic", "disorder_chance", "death_chance"]].mean()
    anemia, disorders, deaths = 100 * (means.loc["oral"] / means.loc["baseline"] - 1)
    assert anemia == pytest.approx(-16.2, abs=1) and disorders == pytest.approx(-4.1, abs=0.4)
    assert deaths < -4.1 * 1.25

    by_formulas = comparisons().frame().query("figure.str.contains('78%')")
    assert by_formulas["ours"].tolist() == pytest.approx([anemia, disorders, deaths], rel=0.05)
    assert by_formulas["verdict"].tolist() == ["agrees", "agrees", "differs"]


@pytest.mark.parametrize(
    ("figure", "location", "ours", "verdict"),
    [
        ("Maternal deaths", "Nigeria", 298, "differs"),
        ("Maternal deaths", "India", 130, "agrees"),
        ("Stillbirths", "Ethiopia", 17.3, "agrees"),
        ("Preterm births", "Nigeria", 1359, "differs"),
        ("Its YLDs", "India", 427, "agrees"),
        ("DALYs from maternal disorders", "Nigeria", 1.61, "agrees"),
        ("Pregnant women under 100", "Pakistan", 27.2, "agrees"),
        ("Pregnant women under 70", "World Bank lower middle income", 1.79, "differs"),
    ],
)
def test_our_figures_are_those_that_release_0_1_simulated(figure, location, ours, verdict):
    rows = comparisons().frame().query("figure.str.startswith(@figure) and location == @location")
    assert (rows["ours"].item(), rows["verdict"].item()) == (pytest.approx(ours, rel=0.02), verdict)


def test_the_default_inputs_are_not_held_against_the_figures_that_they_were_given():
    rows = comparisons().frame().query(f"against == {PUBLISHERS!r}").set_index(["figure", "location"])
    assert not rows.query("location in ('Ethiopia', 'Nigeria', 'Pakistan')").size
    assert "no test" in rows.loc[("Maternal deaths in 2023, thousands", "World"), "reason"]
    assert rows.loc[("Newborn deaths, per 1,000 live births", "Uganda"), "ours"] == pytest.approx(14.5, abs=0.05)
    # Every pregnancy ends in one of the closed cohort's three outcomes.
    summary = ClosedCohort(location="India", method="formulas").run().summary
    ends = sum(summary[f"national_{each}"] for each in ("live_births", "stillbirths", "other_outcomes"))
    assert rows.loc[("Pregnancies, million", "India"), "ours"] == pytest.approx(ends / 1e6)


def test_every_disagreement_has_a_reason():
    differing = comparisons().frame().query("verdict == 'differs'")
    assert len(differing) > 10 and (differing["reason"] != "").all()


def test_the_docs_page_is_what_the_code_gives_today():
    script = runpy.run_path(str(ROOT / "scripts/write_outside.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run scripts/write_outside.py"


@pytest.mark.slow
def test_the_command_shows_the_comparisons_and_exits_0_when_no_criterion_fails(capsys):
    assert main(["check", "--size", "1000", "--all"]) == 0
    printed = capsys.readouterr().out
    assert "Differs: Maternal deaths, per 100,000 live births, Nigeria: 299 against 1,046" in printed
    assert "too few to tell" in printed


def test_every_model_that_uses_a_far_off_figure_says_so():
    (note,) = [note for note in ClosedCohort(location="Nigeria", source="gbd", size=1).run().notes if "IGME" in note]
    assert "37.2" in note and "41% fewer stillbirths" in note  # 22 ÷ 37.2
    assert not [note for note in ClosedCohort(location="Nigeria", size=1).run().notes if "IGME" in note]
