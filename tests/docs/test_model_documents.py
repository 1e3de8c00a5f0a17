"""The names and figures in docs/model-documents.md are the product's own.

A section's names are looked up in the models that it names, as `outcomes` is a different table in each.
"""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

import pregcore
from dashboard.cli import main
from pregcore.inputs.measures import MEASURES

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "model-documents.md").read_text(encoding="utf-8")
SECTIONS = {section.partition("\n")[0].strip("# "): section for section in re.split(r"\n(?=## )", PAGE)}
LINKED_NAME = re.compile(r"\[`(\w+)`\]\(([^)]+\.py)\)")
MODELS = {model.__name__: model for model in pregcore.MODELS.values()}
EVERYTHING_ON = {"size": 500, "strata": True, "child_dalys": True, "depression": True}


def models_in(section):
    return [model for name, model in MODELS.items() if f"`{name}`" in section]


@cache
def names_of(model):
    declared = model.declarations()
    result = model(**{name: value for name, value in EVERYTHING_ON.items() if name in declared}).run()
    names = {*declared, *result.summary}
    names |= {choice for setting in declared.values() for choice in getattr(setting, "objects", ())}
    for name, table in (result.tables | {"sources": result.sources, "simulants": result.simulants(10)}).items():
        names |= {name, *(f"{name}.{column}" for column in table)}
        names |= {row for key in table.attrs.get("keys", ()) for row in table[key]}
    return names


@cache
def checks_of(model):
    return list(pregcore.check(model(size=500))["criterion"])


def exists(name, model):
    setting, is_set, value = name.partition("=")
    if not is_set:
        return name in names_of(model) or name in MEASURES or name in pregcore.__all__
    if setting not in model.declarations():
        return False
    try:
        model(**{setting: ast.literal_eval(value)}).resolve_inputs()
    except pregcore.InputError:
        return False
    return True


@pytest.mark.parametrize("title", SECTIONS)
def test_every_name_in_a_section_belongs_to_one_of_its_models(title):
    names = set(re.findall(r"`(?!pregcore )([\w.]+(?:=[^`]+)?)`", LINKED_NAME.sub("", SECTIONS[title])))
    models = models_in(SECTIONS[title])
    assert names
    assert [name for name in sorted(names) if not any(exists(name, model) for model in models)] == []


def test_everything_in_backticks_is_a_name_a_setting_with_its_value_or_a_command():
    assert [text for text in PAGE.split("`")[1::2] if not re.fullmatch(r"[\w.]+(=.+)?|pregcore .+", text)] == []


@pytest.mark.parametrize("title", list(SECTIONS)[1:])  # the opening names no check
def test_every_check_in_a_section_is_made_by_one_of_its_models(title):
    named = {" ".join(italics.split()) for italics in SECTIONS[title].replace("**", "").split("*")[1::2]}
    made = [check for model in models_in(SECTIONS[title]) for check in checks_of(model)]
    assert named
    assert [name for name in sorted(named) if not any(check.startswith(name) for check in made)] == []


def test_every_linked_name_is_defined_in_its_file():
    def defined_in(path):
        nodes = ast.walk(ast.parse((DOCS / path).read_text(encoding="utf-8")))
        return {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}

    linked = LINKED_NAME.findall(PAGE)
    assert linked
    assert [(name, path) for name, path in linked if name not in defined_in(path)] == []


@pytest.mark.parametrize("command", sorted(set(re.findall(r"`pregcore ([^`]+)`", PAGE))))
def test_every_command_has_its_flags(command, capsys):
    name, *flags = command.split()
    with pytest.raises(SystemExit, match="0"):
        main([name, *flags, "--help"])
    assert set(flags) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def by_formulas(model, **settings):
    return model(method="formulas", **settings).run()


def assert_page_says(*phrases):
    prose = " ".join(PAGE.split())
    assert [phrase for phrase in phrases if phrase not in prose] == []


def test_the_figures_for_the_closed_cohort_are_current():
    exact, unshifted = (by_formulas(pregcore.ClosedCohort, age_shift=shift) for shift in ("exact", "none"))
    late = unshifted.summary["mean_age_at_end"] - exact.summary["mean_age_at_end"]
    gbd = by_formulas(pregcore.ClosedCohort, source="gbd")
    early = gbd.tables["gestation"].query("outcome == 'live_birth' and week < 24")["count"].sum()
    assert_page_says(f"{late:.2f} years too late", f"{early / gbd.summary['live_births']:.1%} of live births")


def test_the_figures_for_the_open_cohort_are_current():
    steady, table = (by_formulas(pregcore.OpenCohort, start=start, all_shifts=True) for start in ("steady", "table"))
    short = 1 - table.tables["by_year"]["live_births"][0] / steady.tables["by_year"]["live_births"][0]
    ratios = steady.tables["age_shifts"].pivot(index="age_shift", columns="age_start", values="steady_state_ratio")
    rows = (f"| `{shift}` | {row[15]:.2f} | {row[45]:.2f} |" for shift, row in ratios.iterrows())
    assert_page_says(f"{short:.0%} too few live births", *rows)


def test_the_figures_for_iv_iron_are_current():
    model = pregcore.IronScenarios(method="formulas", location="South Asia", child_dalys=True, depression=True)
    tables = model.run().tables
    averted = tables["dalys_by_cause"].pivot(index="cause", columns="scenario", values="averted_against_oral")
    shares = averted[["antenatal", "postpartum"]] / averted[["antenatal", "postpartum"]].sum()
    events = model.replace(calibrate_cap=False).run().tables["events"]
    events = events.query("scenario == 'baseline'").sum(numeric_only=True)
    capped = events["cases_lost_to_cap"] / (events["cases_lost_to_cap"] + events["non_fatal_disorders"])
    assert_page_says(
        f"{shares['postpartum']['depression']:.0%} of what that dose averts",
        f"{shares['antenatal']['depression']:.0%} of what a dose in pregnancy averts",
        f"where {shares['antenatal']['child_illness']:.0%} of the benefit",
        f"{capped:.0%} of non-fatal disorders",
    )
