import json
import os
import shutil

from playwright.sync_api import expect

from pregcore import ClosedCohort
from support import ROOT
from support.pages import headline, plotted, slider, wait_for_new_plots
from support.servers import free_port, running

NOTEBOOK = ROOT / "assets" / "example.ipynb"


def test_the_example_notebook_has_no_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_text())["cells"])


def test_the_example_notebook_runs_in_jupyterlab_and_follows_a_slider(visit, tmp_path):
    shutil.copy(NOTEBOOK, tmp_path)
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
        page = visit(f"http://127.0.0.1:{port}/lab/tree/example.ipynb?token=test")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
        expect(page.locator(".jp-OutputArea").get_by_text("Wrote report.html")).to_be_attached()
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []

        model = ClosedCohort(location="India", sbr_multiplier=1.5)  # as the notebook sets it from Python
        expect(headline(page, "stillbirths")).to_have_text(f"{model.run().summary['stillbirths']:,}")
        expect(slider(page, "Stillbirth")).to_have_attribute("aria-valuenow", "1.5")
        expect(page.locator(".bk-Canvas")).to_have_count(9)  # the app's charts, and the one that stands alone
        page.wait_for_timeout(3000)  # Panel drops a change that is made while the browser is still drawing
        before = plotted(page)
        slider(page, "Stillbirth").press("ArrowRight")
        model.sbr_multiplier = 1.55
        expect(headline(page, "stillbirths")).to_have_text(f"{model.run().summary['stillbirths']:,}")
        wait_for_new_plots(page, before)
        page.get_by_label("95% intervals").click()  # a background job
        expect(page.get_by_text("Intervals are 95% over 66").first).to_be_attached()
        expect(page.locator(".headline").get_by_text("95%:").first).to_be_attached()
        page.get_by_role("tab", name="Births").click()
        expect(page.get_by_role("heading", name="Newborns added so far")).to_be_attached()
        page.close()
