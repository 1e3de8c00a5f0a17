import numpy as np
import pandas as pd

from pregcore.checks.verdicts import judge, overall_verdict, share_of_allowance, verdict_counts
from pregcore.models.criteria import Criterion, rate


def test_verdicts_allow_for_few_events_and_many_comparisons():
    def verdict(criterion, others=0):
        return judge([("model", criterion)] * (others + 1)).frame()["verdict"][0]

    assert verdict(rate("rare", 5, 1000, 0.002)) == "too few to tell"
    assert verdict(rate("rare but grossly wrong", 40, 1000, 0.002)) == "fail"
    assert verdict(Criterion("3.6 errors off", 3.6, 0, 1)) == "fail"
    assert verdict(Criterion("3.6 errors off", 3.6, 0, 1), others=99) == "pass"
    assert verdict(Criterion("undefined", float("nan"), 0, 1)) == "fail"


def test_a_model_fails_if_any_criterion_does_and_each_miss_is_a_share_of_what_is_allowed():
    rows = [
        ("a", 9, 10, 2, "pass"),
        ("a", 1, 0, 0, "fail"),
        ("b", 3, 3, 0, "too few to tell"),
        *[("b", 4, 3, 4, "pass")] * 2,
    ]
    table = pd.DataFrame(rows, columns=["model", "simulated", "target", "allowed_difference", "verdict"])
    counts = {model: list(each.items()) for model, each in verdict_counts(table).items()}
    assert counts == {"a": [("fail", 1), ("pass", 1)], "b": [("pass", 2), ("too few to tell", 1)]}
    assert share_of_allowance(table).tolist() == [-0.5, np.inf, 0, 0.25, 0.25]


def test_a_model_with_many_criteria_too_few_to_tell_does_not_pass():
    cases = [{"pass": 11, "too few to tell": 65}, {"pass": 70, "too few to tell": 7}, {"pass": 70, "fail": 1}]
    assert list(map(overall_verdict, cases)) == ["too few to tell", "pass", "fail"]
