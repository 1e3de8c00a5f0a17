from dataclasses import replace

import numpy as np
import pandas as pd

from pregcore import load
from pregcore.results.influence import reliance, share_of_influence
from support import ROOT


def test_inputs_count_by_their_influence_and_the_most_doubtful_is_named():
    """Doubts are 6 × 0.2 / 0.1 = 12 for the modelled input, and 1 × 4 for the borrowed one."""
    result = load(ROOT / "tests/stored/result-1")
    rows = [("asfr", "published", np.nan), ("sbr", "modelled", np.exp(0.2 * 1.96)), ("ectopic", "borrowed", np.nan)]
    own = pd.DataFrame(rows, columns=["measure", "status", "upper"]).assign(location="Here", value=1.0, source="")
    result = replace(result, inputs=pd.concat([own, own.assign(location="A member", status="assumed")]))
    weights = {"asfr": 3, "sbr": 6, "ectopic": 1}
    assert reliance(result, weights) == ({"published": 30, "modelled": 60, "borrowed": 10}, "sbr", False)
    assert reliance(result, {"asfr": 9, "sbr": 0.5}).to_replace == ""
    assert share_of_influence(["sbr", "ectopic", "lbwsg"], weights) == 0.7
