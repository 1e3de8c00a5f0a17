"""The way from settings to a result, on a model made for the purpose."""

import math

import pytest

from pregcore import ClosedCohort
from pregcore.messages import Note, NoteKind
from pregcore.models.base import Model, Output
from pregcore.models.meanings import OF_DRAWS, with_meanings
from pregcore.results.meanings import Meaning, Meanings, table_of
from pregcore.results.tables import table
from support.world import file_of

FIGURES = {"women": Meaning("All of them.", needs_population=True), "fertility": Meaning("At 20–24.")}
ON_STILLBIRTHS = Note(NoteKind.DISPUTE, "In other words.", subject="sbr")


@with_meanings(Meanings(FIGURES, {"rows": table_of("", **FIGURES)} | OF_DRAWS))
class Census(Model):
    """Its simulation counts one woman too many."""

    kind, measures = "census", ClosedCohort.measures

    def simulate(self, values, progress):
        return self._output(values, 1)

    def calculate(self, values):
        return self._output(values, 0)._replace(notes=(ON_STILLBIRTHS,))

    def _output(self, values, error):
        summary = {"women": values.female_population.sum() + error, "fertility": values.asfr[2]}
        return Output(summary, {"rows": table({"row": ["only"]}, **summary)})


def test_two_routes_are_all_that_a_model_needs_for_expected_values_and_intervals():
    result = Census(draws=5).run()
    assert result.summary["women"] == result.expected["women"] + 1
    low, high = result.interval("fertility")
    assert low < high and result.tables["rows"][["lower_fertility", "upper_fertility"]].iloc[0].tolist() == [low, high]


def test_a_borrowed_population_blanks_what_is_marked_whatever_it_is_called():
    result = Census(location="Town", like="Kenya", inputs=file_of("Town", sbr=0.02), draws=3).run()
    rows, draws = result.tables["rows"], result.tables["draws"]
    for name, is_blank in (("women", True), ("fertility", False)):
        numbers = [result.summary[name], result.expected[name], *result.interval(name), *draws[name]]
        assert {math.isnan(each) for each in (*numbers, *rows.filter(like=name).iloc[0])} == {is_blank}
    assert [note.subject for note in result.notes].count("female_population") == 1


@pytest.mark.parametrize("model", [Census, ClosedCohort])
def test_a_models_note_on_a_dispute_replaces_the_inputs_own_on_that_measure_alone(model):
    notes = model(location="Nigeria", source="gbd", method="formulas").run().notes_of(NoteKind.DISPUTE)
    assert sorted(note.subject for note in notes) == ["lbwsg", "sbr"] and (ON_STILLBIRTHS in notes) == (model is Census)
