"""Made-up Vivarium artifacts, in the shapes that IHME's projects give them."""

import json

import numpy as np
import pandas as pd
import pytest

from pregcore import InputError, read_inputs
from support.files import advice

tables = pytest.importorskip("tables")
pytestmark = pytest.mark.slow  # each writes and reads an HDF5 file

AGES = np.arange(5, 60, 5)
WOMEN = 90_000 - 1200 * AGES
ASFR = np.array([0, 1, 40, 150, 160, 120, 70, 30, 8, 0.5, 0]) / 1000
SBR = 0.03
PREGNANCIES = WOMEN * ASFR * (1 + SBR + 0.2 + 0.02)
LBWSG = "risk_factor.low_birth_weight_and_short_gestation"


def frame(values, **columns):
    found = pd.DataFrame(columns | {"year_start": 2021, "year_end": 2022, "value": values})
    return found.set_index(list(found.columns[:-1]))


def by_age(values, ages=AGES, **columns):
    return frame(values, sex="Female", age_start=ages * 1.0, age_end=ages + 5.0, **columns)


def artifact(folder, population, weeks="", **others):
    from tables.nodes import filenode

    frames = {
        "population.structure": population,
        "covariate.age_specific_fertility_rate.estimate": by_age(ASFR),
        f"covariate.stillbirth_{weeks}to_live_birth_ratio.estimate": frame([SBR]),
        "cause.maternal_abortion_and_miscarriage.raw_incidence_rate": by_age(0.2 * ASFR),
        "cause.ectopic_pregnancy.raw_incidence_rate": by_age(0.02 * ASFR),
    } | others
    cells = {"cat8": "[32, 34) wks, [1500, 2000) g", "cat9": "[40, 42+] wks, [3500, 4000) g"}
    texts = {"population.location": "Nepal", f"{LBWSG}.categories": cells, "metadata.keyspace": list(frames)}
    for key, each in frames.items():
        each.to_hdf(folder / "a.hdf", key=key.replace(".", "/"), format="table")
    with tables.open_file(folder / "a.hdf", "a") as file:
        for key, value in texts.items():
            group, _, name = f"/{key.replace('.', '/')}".rpartition("/")
            if group not in file:
                file.create_group(
                    *group.rsplit("/", 1) if group.count("/") > 1 else ("/", group[1:]), createparents=True
                )
            with filenode.new_node(file, where=group, name=name) as node:
                node.write(json.dumps(value).encode())
    return folder / "a.hdf"


@pytest.mark.parametrize("weeks", ["", "20_weeks_", "24_weeks_"])
@pytest.mark.parametrize("population", [WOMEN, PREGNANCIES])
def test_women_come_back_whatever_the_stillbirths_are_called(tmp_path, population, weeks):
    figures = read_inputs(artifact(tmp_path, by_age(population), weeks)).figures
    np.testing.assert_allclose(figures["Nepal", "female_population"].values[1:-1], WOMEN[1:-1])
    assert figures["Nepal", "sbr"].values == [SBR]


def test_a_population_that_could_be_either_is_asked_about(tmp_path):
    between = np.sqrt(WOMEN * PREGNANCIES) * (AGES != 10) + 9 * (AGES == 10)
    path = artifact(tmp_path, by_age(between))
    assert "population_of" in advice(read_inputs(path).faults["Nepal", "female_population"])
    for answer, expected in (("women", between[4]), ("Pregnancies", between[4] / (0.16 * 1.25))):
        found = read_inputs(path, population_of=answer).figures["Nepal", "female_population"]
        assert found.values[4] == pytest.approx(expected)
    with pytest.raises(InputError, match="population_of must be women or pregnancies"):
        read_inputs(path, population_of="men")


def test_hemoglobin_as_an_exposure_and_births_before_newborns(tmp_path):
    def exposure(early, **ages):
        return frame([early, 1 - early] * 2, sex=["Female"] * 2 + ["Male"] * 2, **ages, parameter=["cat8", "cat9"] * 2)

    others = {
        "risk_factor.hemoglobin.exposure": by_age(118, parameter="continuous"),
        "risk_factor.hemoglobin.exposure_standard_deviation": by_age(13),
        f"{LBWSG}.exposure": exposure(0.04, age_start=0.0, age_end=0.019),
        f"{LBWSG}.birth_exposure": exposure(0.06),
        "covariate.antenatal_care_1_visit_coverage_proportion.estimate": frame([0.8]),
    }
    figures = read_inputs(artifact(tmp_path, by_age(WOMEN), **others)).figures
    found = [set(figures["Nepal", name].values) for name in ("hemoglobin_mean", "hemoglobin_sd", "antenatal_care")]
    assert found == [{118}, {13}, {0.8}] and set(figures["Nepal", "lbwsg"].values) == {0, 0.06, 0.94}
