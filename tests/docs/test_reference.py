"""The declared meanings are those of what the models give, and they reach everywhere that a user looks."""

import pydoc
import re
import runpy

import pandas as pd
import pytest

import pregcore
from dashboard.cli import main
from pregcore import MODELS, Births, ClosedCohort, IronScenarios
from pregcore.models import meanings as shared
from pregcore.results.meanings import COMPANIONS
from pregcore.studies import meanings as study
from support import ROOT
from support.shared_runs import checks_result

_CALENDAR = {"draws": 2, "rates": "by_year"}
FULLEST = {  # the settings with which each model gives all that it can
    "closed": {"draws": 2},
    "open": _CALENDAR | {"reach_by": 2025, "stillbirth_target": 12, "all_shifts": True, "method": "simulation"},
    "births": _CALENDAR,
    "iron": _CALENDAR | {"strata": True, "child_dalys": True, "depression": True},
    "children": _CALENDAR | {"strata": True},
}
FREE_TEXT = {"measure", "cell", "criterion", "source", "figure", "location", "input"}


@pytest.fixture(scope="module", params=MODELS)
def result(request):
    kind = request.param
    return checks_result() if kind == "checks" else MODELS[kind](size=500, **FULLEST[kind]).run()


def own_columns(table):
    return {
        name
        for name in table
        if not any(name != (bare := name.removeprefix(start)) and bare in table for start in COMPANIONS)
    }


def frames(result):
    found = {name: (table, result.meanings.of_table(name)) for name, table in result.tables.items()}
    found["inputs"] = result.inputs, result.meanings.tables["inputs"]
    if result.meanings.line_list:
        found["line list"] = result.simulants(), result.meanings.line_list
    return found


def squeezed(text):
    """Wrapping may break a line at a space or after a hyphen, and help() puts a bar before each."""
    return re.sub(r"[\s|]", "", text)


def test_the_pages_are_fresh():
    pages = runpy.run_path(str(ROOT / "scripts/write_reference.py"))["pages"]()
    assert set(pages) == {ROOT / "docs/reference.md", *(ROOT / "docs/reference").iterdir()}
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run python scripts/write_reference.py"


def test_all_that_a_model_gives_is_declared_and_nothing_else(result):
    meanings = result.meanings
    assert set(meanings.settings) == set(result.settings)
    assert set(meanings.summary) == set(result.summary)
    assert set(meanings.tables) == {*result.tables, "inputs"}
    for name, (table, meaning) in frames(result).items():
        of_all_draws = {each for each in result.summary if name == "draws" and not result.interval(each)}
        assert set(meaning.columns) - of_all_draws == own_columns(table), name
    assert (result.codebook["meaning"].str.len() > 0).all()


def test_every_quantity_has_a_unit(result):
    assert all(each.unit for each in result.meanings.summary.values())
    for name, (table, meaning) in frames(result).items():
        assert [each for each in table.select_dtypes("float") if not meaning.of_column(each).unit] == [], name


def test_a_share_lies_between_0_and_1(result):
    for name, (table, meaning) in frames(result).items():
        for column in (each for each, about in meaning.columns.items() if about.unit == shared.SHARE):
            assert table[column].dropna().between(-1e-9, 1 + 1e-9).all(), (name, column)


def test_a_column_of_categories_names_them_all(result):
    for name, (table, meaning) in frames(result).items():
        keys = table[list(table.attrs.get("keys", ()))].select_dtypes("str")
        for column in {*keys, *table.select_dtypes("category")} - FREE_TEXT:
            text = meaning.columns[column].text
            assert [each for each in table[column].dropna().unique() if each not in text] == [], (name, column)


def test_the_tables_of_functions_are_declared():
    model = ClosedCohort(method="formulas")
    result = model.run()
    assert list(result.sources) == list(shared.SOURCES.columns)
    assert list(result.codebook) == list(shared.CODEBOOK.columns)
    assert list(pregcore.compare(result, result)) == list(shared.COMPARISON.columns)
    for table, declared in (
        (pregcore.across_countries(model, locations=["Kenya"], draws=2), shared.ACROSS_COUNTRIES),
        (pregcore.across_years(model, [2030], draws=2), shared.ACROSS_YEARS),
    ):
        figures = {name.removeprefix("lower_").removeprefix("upper_").removeprefix("rank_") for name in table}
        assert figures == {*declared.columns, *result.summary}


def test_a_studys_files_are_declared(tmp_path):
    (tmp_path / "study.toml").write_text('model = "closed"\n[settings]\nsize = 10\n[vary]\nsbr_multiplier = [1, 2]')
    done = pregcore.run_study(tmp_path / "study.toml", tmp_path / "out")
    for table, meaning in ((done.table("run_summary"), study.LONG_TABLE), (done.summary, study.SUMMARY)):
        assert [name.replace("sbr_multiplier", "NAME") for name in table] == list(meaning.columns)


@pytest.mark.parametrize("kind", MODELS)
def test_the_same_words_reach_python_and_the_terminal(kind, capsys):
    meanings = MODELS[kind].meanings
    in_python = pydoc.plain(pydoc.render_doc(MODELS[kind]))
    with pytest.raises(SystemExit):
        main(["run", kind, "--help"])
    in_help = capsys.readouterr().out
    assert main(["run", kind, "--codebook"]) == 0
    in_codebook = capsys.readouterr().out

    settings = [each for name, each in meanings.settings.items() if name != "inputs"]  # which has flags of its own
    results = [*meanings.summary.values(), *meanings.tables.values()]
    columns = [column for table in meanings.tables.values() for column in table.columns.values()]
    for text, wanted in (
        (in_python, settings + results + columns),
        (in_help, settings + results),
        (in_codebook, results + columns),
    ):
        shown = squeezed(text)
        assert [each.text for each in wanted if squeezed(each.text) not in shown] == []


def test_a_saved_result_explains_its_own_files(tmp_path):
    IronScenarios(method="formulas", draws=2).run().save(tmp_path)
    codebook = pd.read_csv(tmp_path / "codebook.csv", keep_default_na=False)
    columns = codebook.query("kind == 'column'").set_index(["table", "name"])
    others = [path for path in tmp_path.glob("*.csv") if path.stem != "codebook"]
    assert set(columns.index) == {(path.stem, name) for path in others for name in pd.read_csv(path)}
    assert columns.loc[("answers", "upper_break_even_price")].tolist() == [
        "column",
        "US$ per dose",
        "The upper end of the 95% interval of break_even_price.",
    ]
    assert codebook.query("kind == 'setting'").set_index("name").loc["iv_threshold", "unit"] == "g/L"


@pytest.mark.parametrize("kind", ["closed", "open", "births", "iron", "children"])
def test_a_result_of_the_first_release_is_explained_too(kind):
    codebook = pregcore.load(ROOT / "tests/stored/release-0.1" / kind).codebook
    assert len(codebook) > 30 and codebook.query("meaning == ''")["name"].tolist() == []


def test_a_notebook_shows_what_each_figure_means():
    assert "<td>simulants per person</td>" in Births(method="formulas").run()._repr_html_()
