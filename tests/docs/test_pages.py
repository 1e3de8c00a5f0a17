"""The manual holds together, and what a newcomer types first works."""

import re
import shlex
from urllib.parse import unquote

import pytest

import pregcore
from dashboard.cli import main
from pregcore.version import VERSION
from support import ROOT
from support.manual import Page

README = ROOT / "README.md"
PAGES = [README, ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(path):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", path.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(path):
    """To the project's own files, each with any anchor."""
    targets = (unquote(target).partition("#") for target in Page(path).targets if "://" not in target)
    return [((path.parent / file).resolve() if file else path, anchor) for file, _, anchor in targets]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(path):
    found = links(path)
    assert [file for file, _ in found if not file.exists()] == []
    assert [(file.name, anchor) for file, anchor in found if anchor and anchor not in anchors(file)] == []


def test_the_readme_leads_to_every_page():
    linked = {file for page in (README, ROOT / "docs/reference.md") for file, _ in links(page)}
    assert set(PAGES) - linked == {README}


def test_the_readmes_code_and_commands_run(tmp_path, monkeypatch):
    """.ci/run answers for the set-up and the test command, and the browser tests' server for `panel serve`."""
    page = Page(README)
    assert page.follow(tmp_path, elsewhere=["python3 -m venv", "py -m venv"])["result"].settings["location"] == "Kenya"
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"`(import dashboard.*?)`", page.text)[1], {})
    assert main(shlex.split(re.search(r"`pregcore (report .*?)`", page.text)[1])) == 0
    assert "Kenya" in (tmp_path / "kenya.html").read_text(encoding="utf-8")
    listed = re.findall(r"\| `(\w+)` \| `pregcore run (\w+)`", page.text)
    assert listed == [(model.__name__, kind) for kind, model in pregcore.MODELS.items() if kind != "checks"]


def test_the_readmes_commands_are_the_same_on_windows_and_in_ci():
    unix, windows = (block.text for block in Page(README).blocks[:2])
    assert windows == unix.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\")
    assert unix.splitlines()[1].rpartition("&& ")[2] in (ROOT / ".ci/run").read_text()


def test_the_guide_to_python_the_terminal_and_jupyter_runs(tmp_path):
    names = Page(ROOT / "docs/using.md").follow(tmp_path)
    assert names["app"].result.settings["sbr_multiplier"] == 1.5
    assert pregcore.load(tmp_path / "kenya").settings["size"] == 50_000
    own = {path.name for path in (tmp_path / "ethiopia").iterdir() if path.stem not in names["result"].tables}
    assert own == {"result.json", "inputs.csv", "codebook.csv"}


def test_the_citation_is_of_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
