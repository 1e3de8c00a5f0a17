"""Measure how far each input moves each view's headlines, and write dashboard/views/influence.json.

    python scripts/measure_influence.py

Run it after a change to a model or to a view's headlines. A test fails when the file is out of date.
"""

import json

import numpy as np
import pandas as pd

from dashboard.views import VIEWS
from dashboard.views.caveats import INFLUENCE, influence_key
from dashboard.views.view import indicators
from pregcore import IronScenarios, OpenCohort
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.values import Values, batch_of
from pregcore.models.base import Model
from pregcore.models.pregnancy.definitions import ENTERING_SHARE
from pregcore.results.influence import step_of

COUNTRIES = ("Kenya", "Bangladesh", "Peru")
_STILLBIRTH_TARGET = 5  # per 1,000: below the rate of each of them


def influence() -> dict[str, dict[str, float]]:
    """By variant of a model, and measure: the mean change in its headlines, in percent, for a step in the measure."""
    models = [view.model() for view in VIEWS.values() if view.comparable]
    models.append(IronScenarios(child_dalys=False))
    models.append(OpenCohort(reach_by=2030, age_in=True, stillbirth_target=_STILLBIRTH_TARGET))
    measured = {}
    for model in models:
        changes = pd.DataFrame([_changes(model.replace(location=name, method="formulas")) for name in COUNTRIES])
        measured[influence_key(model.kind, model.values())] = {
            name: round(each, 2) for name, each in changes.mean().items()
        }
    return measured


def _changes(model: Model) -> dict[str, float]:
    """For each local measure, the mean change in the model's headlines, in percent, when it is lowered by a step."""
    inputs = model.resolve_inputs()
    values, changes = inputs.values(), {}
    before = _headlines(model, values)
    for name, figure in inputs.figures.items():
        if figure.measure.weight is not Weight.UNIVERSAL and name not in ("asfr_log_sd", "willingness_to_pay"):
            after = _headlines(model, values | {name: values[name] * (1 - step_of(name))})
            changes[name] = 100 * float(np.mean(abs(after[before != 0] / before[before != 0] - 1)))
    return changes


def _headlines(model: Model, values: Values) -> np.ndarray:
    scale = values["female_population"] @ ENTERING_SHARE / model.size
    table = pd.DataFrame(model.calculate_summaries(batch_of([values])) | {"national_scale": scale})
    view = VIEWS[model.kind].variant(model.values())
    return np.concatenate([each.values(table, model.values()) for each in indicators(view).values()])


if __name__ == "__main__":
    INFLUENCE.write_text(json.dumps(influence(), indent=1) + "\n", encoding="utf-8")
