import json
import os
import shutil
from contextlib import contextmanager

import nbformat
import pytest
from playwright.sync_api import expect

from pregcore import ClosedCohort
from support import ROOT
from support.manual import Page
from support.pages import headline, plotted, slider, wait_for_new_plots, wait_until_drawn
from support.servers import PATIENCE_SECONDS, free_port, running

NOTEBOOK = ROOT / "assets" / "example.ipynb"

LOSE_THE_NEXT_MESSAGE = """() => {
    const send = WebSocket.prototype.send
    WebSocket.prototype.send = function(data) {
        const text = typeof data == "string" ? data : new TextDecoder().decode(data)
        if (!window.lost && text.includes("slide:")) window.lost = true
        else send.call(this, data)
    }
}"""


def test_the_example_notebook_has_no_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_text())["cells"])


@contextmanager
def run_in_jupyterlab(visit, tmp_path, name):
    """The page of the notebook with this name, once all its cells have been told to run."""
    settings = tmp_path / "lab-settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    port = free_port()
    command = ["jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += [
        "--IdentityProvider.token=test",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
    ]
    command += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = {
        "JUPYTERLAB_SETTINGS_DIR": "lab-settings",
        "JUPYTERLAB_WORKSPACES_DIR": "spaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {name: str(tmp_path / folder) for name, folder in private.items()}
    with running(command, tmp_path / "log", port, cwd=tmp_path, env=environment):
        page = visit(f"http://127.0.0.1:{port}/lab/tree/{name}?token=test")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
        yield page
        page.close()


@pytest.mark.slow
def test_the_example_notebook_runs_in_jupyterlab_and_follows_a_slider(visit, tmp_path):
    shutil.copy(NOTEBOOK, tmp_path)
    with run_in_jupyterlab(visit, tmp_path, NOTEBOOK.name) as page:
        expect(page.locator(".jp-OutputArea").get_by_text("Wrote report.html")).to_be_attached(
            timeout=1000 * PATIENCE_SECONDS
        )
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []

        expect(page.locator(".jp-OutputArea").filter(has_not=page.locator(".app")).locator(".bk-Canvas")).to_have_count(
            4  # three charts and the map
        )

        model = ClosedCohort(location="India", sbr_multiplier=1.5)  # as the notebook sets it from Python
        expect(slider(page, "Stillbirth")).to_have_value("1.5")
        slider(page, "Stillbirth").press("ArrowRight")  # at once, while the page may still be drawing
        model.sbr_multiplier = 1.55
        expect(headline(page, "stillbirths")).to_have_text(f"{model.run().summary['stillbirths']:,}")
        wait_until_drawn(page)
        before = plotted(page)

        page.evaluate(LOSE_THE_NEXT_MESSAGE)
        slider(page, "Stillbirth").press("End")
        model.sbr_multiplier = 3
        expect(headline(page, "stillbirths")).to_have_text(f"{model.run().summary['stillbirths']:,}")
        assert page.evaluate("window.lost")
        wait_for_new_plots(page, before)
        expect(page.get_by_text("Intervals are 95% over 128").first).to_be_attached()  # from a background job
        expect(page.locator(".headline").get_by_text("95%:").first).to_be_attached()
        page.get_by_role("tab", name="Births").click()
        expect(page.get_by_role("heading", name="Newborns added so far")).to_be_attached()


def manuals_app():
    (code,) = (block.text for block in Page(ROOT / "docs/using.md").blocks if "pn.bind" in block.text)
    return code


def wait_for_stillbirths(page, **settings):
    """Until a bar in the page is as long as the share of pregnancies that the library gives."""
    share = ClosedCohort(**settings).run().summary["stillbirths"] / 100_000
    page.wait_for_function(
        """share => window.Bokeh?.documents?.flatMap(each => [...each.all_models]).some(({data}) =>
            Object.values(data ?? {}).some(column => [...column].some(value => Math.abs(value - share) < 1e-9)))""",
        arg=share,
    )


@pytest.mark.slow
def test_the_manuals_own_app_follows_its_widgets_in_jupyterlab(visit, tmp_path):
    every_setting = "pn.Row(*(pn.Param(kind(), name=f'All of {name}') for name, kind in pregcore.MODELS.items()))"
    cells = [nbformat.v4.new_code_cell(code) for code in (manuals_app(), every_setting)]
    metadata = json.loads(NOTEBOOK.read_text())["metadata"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), tmp_path / "own.ipynb")
    with run_in_jupyterlab(visit, tmp_path, "own.ipynb") as page:
        wait_for_stillbirths(page, location="Kenya")
        expect(page.get_by_text("All of checks")).to_be_attached()
        own, every = page.locator(".jp-OutputArea").all()[:2]
        expect(every.get_by_role("slider")).not_to_have_count(0)
        expect(every.get_by_text("NaN")).to_have_count(0)

        own.get_by_role("slider").press("End")
        wait_for_stillbirths(page, location="Kenya", sbr_multiplier=3)
        place, year = own.locator("input").all()[:2]
        year.press_sequentially("2000")  # keys that JupyterLab has its own uses for
        year.press("Tab")
        wait_for_stillbirths(page, location="Kenya", year=2000, sbr_multiplier=3)
        place.fill("Keyna")
        place.press("Enter")
        expect(own.get_by_text("Did you mean Kenya?")).to_be_visible()
        place.fill("Ghana")
        place.press("Enter")
        wait_for_stillbirths(page, location="Ghana", year=2000, sbr_multiplier=3)
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []
