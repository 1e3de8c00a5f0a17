"""The main jobs, in the system's own Firefox."""

import pandas as pd
import pytest
from marionette_driver.keys import Keys
from PIL import Image

import dashboard
from pregcore import ClosedCohort
from support.firefox import firefox
from support.servers import panel_serve
from support.world import value

SURVEY = b"location,measure,value,unit\nKenya,male_share,0.52,share\n"
TYPED = "Your figure: stillbirth rate 30 per 1,000 births, 2021"
STILLBIRTHS = '.headline[data-name="stillbirths"] .value'


def stillbirths(multiplier, sbr=None):
    """In Kenya, at its own ratio or by way of the multiplier at another."""
    multiplier *= sbr / value("Kenya", "sbr").item() if sbr else 1
    return f"{ClosedCohort(location='Kenya', sbr_multiplier=multiplier).run().summary['stillbirths']:,}"


@pytest.mark.slow
def test_the_main_jobs_work_in_firefox(tmp_path):
    (tmp_path / "survey.csv").write_bytes(SURVEY)
    with firefox(tmp_path) as window, panel_serve("dashboard", tmp_path / "log") as server:
        window.driver.navigate(server.url)
        window.wait_until_drawn(4)
        window.type('[name="set:location"]', "Kenya")
        window.find(STILLBIRTHS, stillbirths(1))
        window.click("[name=pin]")
        window.drag('[name="slide:sbr_multiplier"]', 0.99)
        window.find(STILLBIRTHS, stillbirths(3))
        window.find(".chips li", "Reference: Stillbirth ×1")

        window.click('[name="tab:inputs"]')
        window.type('[name="type:stillbirth_rate"]', "30")
        window.find(".chips li", TYPED)
        window.upload("[name=upload]", tmp_path / "survey.csv")
        window.find(".chips li", "survey.csv")
        window.driver.refresh()
        window.find(".chips li", "survey.csv")
        window.driver.go_back()
        window.find(STILLBIRTHS, answer := stillbirths(3, 30 / 970))
        window.wait_until_drawn(4)

        files = {}
        for kind in ("png", "svg", "csv"):
            window.click("[data-chart=outcomes] summary")
            files[kind] = window.download(f"[data-save={kind}]")
        assert [each.name for each in files.values()] == [f"kenya-2021-outcomes.{kind}" for kind in files]
        with Image.open(files["png"]) as picture:
            assert picture.convert("RGB").crop((0, 300, *picture.size)).getcolors(10**6)[10:]
        assert "survey.csv" in files["svg"].read_text(encoding="utf-8")
        assert set(pd.read_csv(files["csv"])["differences"]) == {f"Stillbirth ×3 · survey.csv · {TYPED}"}

        window.click(".workspace > summary")
        workspace = window.download("[name=save_workspace]")
        assert f"{dashboard.load_workspace(workspace).model().run().summary['stillbirths']:,}" == answer
        window.click(".workspace > summary")
        window.click("[name=forget]")
        window.find(STILLBIRTHS, stillbirths(3))
        window.click(".workspace > summary")
        window.upload("[name=open_workspace]", workspace)
        window.find(STILLBIRTHS, answer)

        window.click('[data-fold="fold:report"] > summary')
        window.driver.navigate(window.download("[name=report]").as_uri())
        window.find(STILLBIRTHS, answer)
        window.wait_until_drawn(4)
        window.find(".sliders input").send_keys(Keys.HOME)
        window.find(".subject li", "Stillbirth ×0.25")
        window.find(STILLBIRTHS, stillbirths(0.25, 30 / 970))
        window.click("[data-chart=outcomes] summary")
        assert set(pd.read_csv(window.download("[data-save=csv]"))["place"]) == {"Kenya"}
        assert "Traceback" not in server.log.read_text()
