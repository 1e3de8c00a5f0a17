"""A national figure becomes a model's input, and the model gives that figure back."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pregcore import Children, IronScenarios
from pregcore.inputs.measures import lbwsg
from support import assert_mean, reference_folder
from support.world import figures, file_of, from_formula, live_births_by_age

PRETERM, LIGHT = np.tile(lbwsg.GBD.weeks_end <= 37, 2), np.tile(lbwsg.GBD.grams_start < 2500, 2)
PLACES = pytest.mark.parametrize("place", ["Kenya", "Nigeria"])


def shares(table):
    return [table[cells].sum() / table.sum() for cells in (PRETERM, LIGHT)]


@PLACES
@pytest.mark.parametrize(
    ("national", "measure", "ratio", "oldest_to_youngest"),
    [
        ("maternal_mortality_ratio", "maternal_deaths", 0.004, 2.87 / 0.85),
        ("abortion_miscarriage_ratio", "abortion_miscarriage", 0.3, 1.15 / 1.55),
        ("ectopic_ratio", "ectopic", 0.02, 2.07 / 0.69),
    ],
)
def test_a_ratio_holds_over_all_births_and_follows_its_age_pattern(place, national, measure, ratio, oldest_to_youngest):
    found = figures(place, inputs=file_of(place, **{national: ratio}))
    per_birth, births = found[measure].values / found["asfr"].values, live_births_by_age(found)
    assert np.average(per_birth, weights=births) == pytest.approx(ratio) and found[measure].status == "derived"
    assert per_birth[6] / per_birth[1] == pytest.approx(oldest_to_youngest)


@PLACES
def test_mean_hemoglobin_gives_back_the_anemia(place):
    found = {
        name: each.values[0] for name, each in figures(place, inputs=file_of(place, pregnancy_anemia=0.42)).items()
    }
    mean = found["hemoglobin_mean"] * found["pregnancy_hemoglobin_factor"]
    sd = found["hemoglobin_sd"] * found["pregnancy_sd_factor"]
    scale = sd * np.sqrt(6) / np.pi
    gamma, gumbel = (
        stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        stats.gumbel_l(mean + np.euler_gamma * scale, scale),
    )
    assert 0.4 * gamma.cdf(110) + 0.6 * gumbel.cdf(110) == pytest.approx(0.42, abs=1e-4)


@pytest.mark.parametrize(("code", "mean"), [("ETH", 131.3), ("IND", 118.1), ("NGA", 114.7), ("PAK", 117.6)])
def test_whos_anemia_gives_the_stated_hemoglobin(code, mean):
    who = pd.read_csv(reference_folder("samples/world") / "who_gho.csv").set_index(["indicator", "iso", "year"])
    anemia = who.loc[("ANEMIAPW", code, 2016), "value"] / 100
    found = figures("Kenya", inputs=file_of("Kenya", pregnancy_anemia=anemia))  # which has the usual SD
    assert found["hemoglobin_mean"].values == pytest.approx(mean, abs=0.05)


def test_more_anemia_is_the_lower_end_of_hemoglobins_interval():
    figure = figures("Kenya", inputs=file_of("Kenya", pregnancy_anemia=(0.4, 0.3, 0.5)))["hemoglobin_mean"]
    at_half = figures("Kenya", inputs=file_of("Kenya", pregnancy_anemia=0.5))["hemoglobin_mean"]
    np.testing.assert_allclose(figure.interval[0], at_half.values)


def gbds_table(place, **given):
    return figures(place, source="gbd", inputs=file_of(place, **given) if given else ())["lbwsg"].values


@pytest.mark.parametrize("place", ["India", "Nigeria"])
def test_the_birth_table_is_where_raking_by_turns_would_end(place):
    table = gbds_table(place).copy()
    for _ in range(200):
        for cells, wanted in ((PRETERM, 0.14), (LIGHT, 0.09)):
            table *= np.where(cells, wanted / table[cells].sum(), (1 - wanted) / table[~cells].sum())
    found = gbds_table(place, preterm_birth=0.14, low_birth_weight=0.09)
    np.testing.assert_allclose(found / found.sum(), table, rtol=1e-9)


@pytest.mark.parametrize("place", ["India", "Nigeria"])
def test_a_share_that_is_not_given_stays_as_it_was(place):
    before, after = gbds_table(place), gbds_table(place, preterm_birth=0.14)
    assert shares(after) == pytest.approx([0.14, shares(before)[1]])


def test_a_formulas_figure_and_the_same_in_a_file_give_the_same_inputs():
    names = ("maternal_mortality_ratio", "abortion_miscarriage_ratio", "ectopic_ratio", "pregnancy_anemia")
    names += ("preterm_birth", "low_birth_weight", "diarrhea_death_ratio", "lri_death_ratio")
    mine = figures(
        "Peru", inputs=file_of("Peru", **{name: from_formula("Peru", name, 2021).values.item() for name in names})
    )
    for name, modelled in figures("Peru").items():
        np.testing.assert_allclose(mine[name].values, modelled.values, rtol=1e-9, err_msg=name)
    assert sum(mine[name].status != each.status for name, each in figures("Peru").items()) == 8


def test_the_childrens_model_gives_back_deaths_per_birth():
    result = Children(location="Kenya", method="formulas", inputs=file_of("Kenya", diarrhea_death_ratio=0.005)).run()
    deaths = result.tables["outcomes"].query("scenario == 'baseline' and cause == 'diarrhea'")["deaths"].sum()
    assert deaths / result.tables["scenarios"]["live_births"][0] == pytest.approx(0.005, rel=0.02)


def test_draws_of_modelled_inputs_have_their_formulas_errors():
    inputs = IronScenarios(location="Kenya").resolve_inputs()
    point, draws = inputs.values(), [inputs.values(draw) for draw in range(600)]

    def logit(share):
        return np.log(share / (1 - share))

    since_2009 = np.sqrt(1 - 0.75 * 0.9**12)  # the error has grown since Kenya's last survey
    for name, link, sd in (
        ("sbr", np.log, 0.21),
        ("abortion_miscarriage", np.log, 0.5),
        ("skilled_birth_attendance", logit, 1.05 * since_2009),
        ("preterm_birth", logit, 0.254),
        ("low_birth_weight", logit, 0.35 * since_2009),
    ):
        shift = sd**2 / 2 * (1 - 2 * point[name][0] if link is logit else 1)  # which makes the point the mean
        scores = np.array([link(each[name][0]) - link(point[name][0]) + shift for each in draws]) / sd
        assert_mean(scores, 0)
        assert_mean(scores**2, 1)
    means = [each["hemoglobin_mean"][0] for each in draws]
    assert np.percentile(means, [2.5, 97.5]) == pytest.approx(
        [end[0] for end in inputs.figures["hemoglobin_mean"].interval], abs=1.5
    )


def test_a_modelled_part_gives_way_to_a_measured_whole_in_every_draw():
    model = Children(location="Chad", inputs=file_of("Chad", infant_mortality=0.02, under5_mortality=0.03))
    inputs = model.resolve_inputs()
    assert "held under" in inputs.figures["neonatal_mortality"].source
    for values in map(inputs.values, (None, *range(40))):
        causes = sum(values[f"{name}_deaths"] for name in ("diarrhea", "lri", "measles", "malnutrition"))
        neonatal, infant, under_5 = (values[f"{age}_mortality"] for age in ("neonatal", "infant", "under5"))
        assert neonatal < infant and 4.8 * causes < under_5 - neonatal
        assert (values["maternal_deaths"] < values["female_mortality"][1:-1]).all()
    assert model.replace(method="formulas").run().summary["baseline_under5_deaths_per_1000"] == pytest.approx(
        30, rel=0.01
    )


def test_borrowed_iron_coverage_is_never_above_antenatal_care():
    inputs = IronScenarios(location="Chad").resolve_inputs()
    drawn = inputs.batch(range(1000))
    iron, care = drawn["ifa_coverage"][0], drawn["antenatal_care"][0]
    assert (iron <= care).all() and 100 < (iron == care).sum() < 300
    assert inputs.values(care.argmin())["ifa_coverage"] == pytest.approx(care.min())
    early = IronScenarios(location="Afghanistan", year=1990).resolve_inputs().figures
    assert early["ifa_coverage"].values == early["antenatal_care"].values < 0.5
    assert "held under" in early["ifa_coverage"].source


@pytest.mark.parametrize(
    "changes", [{"antenatal_care": 0.3}, {"inputs": file_of("Kenya", antenatal_care=0.3, ifa_coverage=0.64)}]
)
def test_iron_coverage_is_kept_if_it_is_measured_or_if_care_is_set_by_hand(changes):
    inputs = IronScenarios(location="Kenya", **changes).resolve_inputs()
    assert inputs.values()["ifa_coverage"] == pytest.approx(0.64)
    assert_mean(inputs.batch(range(200))["ifa_coverage"][0], 0.64)


@pytest.mark.slow
def test_antenatal_care_is_not_worth_a_study_for_draws_that_cannot_be():
    """With more women on iron than in care, the scale-up took iron from so many that doing nothing was best."""
    model = IronScenarios(location="Côte d'Ivoire", method="formulas", child_dalys=True, draws=2, decision_draws=1000)
    tables = model.run().tables
    assert tables["frontier"].set_index("scenario").loc["baseline", "chance_best"] == 0
    assert tables["information"].set_index("input").loc["antenatal_care", "share"] < 0.1


@pytest.mark.slow
def test_a_draw_has_no_more_deaths_from_an_infection_than_episodes():
    """Somalia's deaths come from a formula with a wide error, and its episodes are Ethiopia's."""
    model = Children(location="Somalia", method="formulas", draws=100)
    assert np.isfinite(model.run().summary["baseline_under5_deaths_per_1000"])
    inputs = model.resolve_inputs()
    batch = inputs.batch(range(1000))
    assert (batch["lri_deaths"] < batch["lri_incidence"].min(axis=0)).all()
    assert batch["lri_deaths"][:, 186] == pytest.approx(inputs.values(186)["lri_deaths"])
    held = inputs.values(186)
    neonatal, infant, under_5 = (held[f"{age}_mortality"].item() for age in ("neonatal", "infant", "under5"))
    infants_deaths = held["lri_deaths"].item() * (5 - 2.35 * infant - 2.5 * under_5) * (infant - neonatal)
    infants_episodes = held["lri_incidence"][0] * (1 - infant) * 337 / 365
    assert infants_deaths / (under_5 - neonatal) == pytest.approx(0.9 * infants_episodes, rel=1e-3)
    decision = IronScenarios(location="Somalia", method="formulas", child_dalys=True, draws=100).run()
    assert not any("contradict" in note for note in decision.notes)
