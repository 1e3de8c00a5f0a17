import math
import re

import pytest

from pregcore import MODELS, ClosedCohort, InputError, IronScenarios
from pregcore.settings import as_text, unit_of


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("sbr_multiplier", value) for value in (-1, math.nan, math.inf, 1e9, "much", None, True, [1], "1,200")],
        *[("size", value) for value in (0, 1.5, 10**12, 10**400, "²")],
        *[("asfr_by_age", value) for value in ([1, 2], {"15-20": 1}, [math.nan] * 9, 3, {1.5: 1})],
        ("age_shift", "reversed"),
        ("step_days", 43),
        ("seed", -1),
        ("location", ""),
    ],
)
def test_a_bad_value_is_refused_by_name_and_changes_nothing(name, value):
    with pytest.raises(InputError, match=f"^{name} must be"):
        ClosedCohort(**{name: value})
    model = ClosedCohort()
    with pytest.raises(InputError, match=f"^{name} must be"):
        setattr(model, name, value)
    assert model.values() == ClosedCohort().values()


def test_a_misspelt_setting_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean sbr_multiplier"):
        ClosedCohort(sbr_multipler=2)
    with pytest.raises(InputError, match="Did you mean seed"):
        ClosedCohort().sead = 2


def test_values_may_be_written_as_text():
    model = ClosedCohort(size="1e6", seed="1,000", age_shift="Mean", asfr_by_age="15 to 19=0.5", draws=True)
    assert (model.size, model.seed, model.age_shift, model.draws) == (1_000_000, 1000, "mean", 66)
    assert model.asfr_by_age == (1, 0.5, 1, 1, 1, 1, 1, 1, 1)


@pytest.mark.parametrize("model", MODELS.values())
def test_every_setting_is_documented_and_reads_its_own_text(model):
    for name, setting in model.declarations().items():
        assert setting.doc and setting.label
        if setting.default != ():
            assert model.clean(name, as_text(setting.default)) == setting.default


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *[("size", text, 100_000) for text in ("100k", "0.1M", "100 000", "100\u202f000", "100'000", "100_000")],
        *[("size", "1.000.000", 10**6), ("size", "2.3k", 2300), ("target_coverage", "90%", 0.9)],
        *[("discount_rate", "3 %", 0.03), ("sbr_multiplier", "120%", 1.2), ("sbr_multiplier", "1,5", 1.5)],
        *[("iv_cost", "$87", 87), ("iv_cost", "38.125", 38.125), ("willingness_to_pay", "US$1,500", 1500)],
        *[("iv_threshold", "110 g/L", 110), ("sbr_multiplier", "1.000", 1)],
    ],
)
def test_numbers_as_people_type_them(name, text, value):
    assert IronScenarios.clean(name, text) == value


@pytest.mark.parametrize(
    ("name", "text"), [("size", "90%"), ("size", "$5"), ("iv_threshold", "11 g/dL"), ("willingness_to_pay", "1.500")]
)
def test_another_unit_or_an_unclear_point_is_refused(name, text):
    with pytest.raises(InputError, match=f"^{name} "):
        IronScenarios.clean(name, text)


@pytest.mark.parametrize("model", MODELS.values())
def test_a_unit_in_a_label_is_the_declared_one(model):
    for setting in model.declarations().values():
        if unit := re.search(r", (g|g/L|days|years|US\$.*)$", setting.label):
            assert unit_of(setting) == unit[1]


def test_a_refusal_names_the_unit_and_a_value_may_carry_it():
    assert IronScenarios(years="4 years").years == 4
    with pytest.raises(InputError, match="to 50, in years"):
        IronScenarios(years="4 weeks")


def test_a_setting_that_follows_tells_its_watchers_and_goes_on_following():
    model, seen = IronScenarios(), []
    model.param.watch(lambda event: seen.append(event.new), "iv_effect")
    model.effects = "trials"
    model.seed = 1
    assert (seen, model.as_set()["iv_effect"]) == ([5.3], None)
    model.iv_effect = 10
    model.effects = "target"
    model.param.update(iv_effect=None)
    assert (seen, model.as_set()["iv_effect"]) == ([5.3, 10, 23], None)


@pytest.mark.parametrize("kind", MODELS)
def test_panel_makes_a_widget_for_every_setting_that_shows_its_value_and_changes_none(kind):
    import panel as pn

    model = MODELS[kind]()
    pane = pn.Param(model, show_name=False)
    pane.get_root()
    widgets = dict(zip(model.declarations(), pane.layout, strict=True))
    assert {name: widget.value for name, widget in widgets.items()} == model.values()
    assert all(each.value is not None for each in widgets.values() if "Slider" in type(each).__name__)
    assert model.as_set() == MODELS[kind]().as_set()
    if kind == "iron":
        widgets["effects"].value = "trials"
        assert (widgets["iv_effect"].value, model.as_set()["iv_effect"]) == (5.3, None)
