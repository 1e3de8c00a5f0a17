"""The numbers in the views' sentences, diagrams and national totals, against the raw inputs and the line lists."""

import re

import pytest

from dashboard.views import VIEWS
from pregcore import Children, ClosedCohort, IronScenarios, OpenCohort

SIZE = 20_000
SHOWN = 0.006  # the most that three digits can be off


def numbers_in(text):
    found = re.findall(r"(\d[\d,]*(?:\.\d+)?)( million|M)?", text)
    return [float(digits.replace(",", "")) * (1e6 if unit else 1) for digits, unit in found]


def women_for_each_simulant(result):
    """Ages 7–54: three fifths of the first age group, and none of the last."""
    thousands = result.inputs.query("measure == 'female_population'").set_index("age_start")["value"]
    return 1000 * (0.6 * thousands[5] + thousands.loc[10:50].sum()) / SIZE


def nationally(result, name):
    (line,) = (line for line in VIEWS[result.model].headlines if line.name == name)
    return numbers_in(line.nationally(result)[0])[0]


def flows(result):
    return [
        [arrow.flow for arrow in (*stage.arrows, stage.leaving) if arrow]
        for stage in VIEWS[result.model].diagram(result)
    ]


def test_the_closed_answer_gives_the_nations_pregnancies_from_its_rates():
    model = ClosedCohort(size=100, sbr_multiplier=1.5)
    values = model.resolve_inputs().values()
    women = values["female_population"][1:-1]
    live, lost = women @ values["asfr"], women @ (values["abortion_miscarriage"] + values["ectopic"])
    still = live * values["sbr"].item()
    wanted = [2021, live + lost + 1.5 * still, live, lost, 24, 1.5 * still, 0.5 * still]
    assert numbers_in(VIEWS["closed"].lead(model.run())[0]) == pytest.approx(wanted, rel=SHOWN)


def test_the_open_cohorts_diagram_and_national_totals_are_its_line_lists():
    result = OpenCohort(size=SIZE, years=2).run()
    lines = result.simulants()
    ends = [(lines["outcome"] == outcome).sum() for outcome in ("live_birth", "stillbirth", "other")]
    (conceived, other_deaths), (*ended, deaths_in_pregnancy), (postpartum,), (recovered,) = flows(result)
    assert (conceived, ended) == ((lines["conceived_years"] >= 0).sum(), ends)
    assert other_deaths + deaths_in_pregnancy == lines.drop_duplicates("woman")["died"].sum()
    assert [postpartum, recovered] == pytest.approx([sum(ends)] * 2, rel=0.03)  # but for the run's first and last weeks
    assert nationally(result, "stillbirths") == pytest.approx(ends[1] * women_for_each_simulant(result) / 2, rel=SHOWN)


def test_iv_irons_charts_and_headlines_scale_the_cohort_to_the_nation():
    result = IronScenarios(size=SIZE).run()
    gain, cost = (
        women_for_each_simulant(result) * result.summary[f"{name}_antenatal"]
        for name in ("dalys_averted", "extra_cost")
    )
    plane, causes = (
        VIEWS["iron"].chart(name).plot(result).table.query("scenario == 'antenatal'")
        for name in ("plane", "dalys_averted")
    )
    assert plane[["national_dalys_averted", "national_extra_cost"]].iloc[0].tolist() == pytest.approx([gain, cost])
    assert causes["national_averted_against_oral"].sum() == pytest.approx(gain)
    assert nationally(result, "dalys_averted_antenatal") == pytest.approx(gain, rel=SHOWN)


def test_iv_irons_diagram_counts_the_line_lists_doses_and_losses():
    result = IronScenarios(size=SIZE, estimator="counted").run()  # or each woman would count by her chance of living
    lines = result.simulants().query("scenario == 'both'")
    (_, doses), (*_, lost), *_ = flows(result)
    assert doses == len(lines.query("antenatal_iv and conceived_years + 13 * 7 / 365.25 < 3"))
    assert lost == len(lines.query("outcome == 'other' and 0 <= ended_years < 3"))


def test_the_childrens_answer_is_national_and_their_diagram_returns_its_death_rates():
    result = Children(size=SIZE).run()
    averted = [
        result.summary[f"neonatal_deaths_averted_{name}"] * women_for_each_simulant(result)
        for name in ("oral", "antenatal")
    ]
    assert numbers_in(VIEWS["children"].lead(result)[0]) == pytest.approx([2021, 2023, 2024, *averted], rel=SHOWN)
    (survivors, newborn), (_, infant), (alive, older), _ = flows(result)
    values, born = Children().resolve_inputs().values(), survivors + newborn
    assert alive + newborn + infant + older == pytest.approx(born)
    rates = [newborn / born, (newborn + infant) / born, 1 - alive / born]
    inputs = [values[f"{age}_mortality"].item() for age in ("neonatal", "infant", "under5")]
    assert rates == pytest.approx(inputs, rel=0.05)  # iron lowers them a little
