import errno
import json
import os
import re
import signal
import threading
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
from pregcore import InputError, IronScenarios, load_study, run_study
from pregcore.studies import runner
from pregcore.studies.design import read_design
from pregcore.studies.folder import Parts
from support import ROOT, SIMULATIONS
from support.designs import DESIGN, design
from support.manual import Page
from support.servers import PATIENCE_SECONDS, free_port, hear_ctrl_c, running, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]  # for Dask
COUNTED = "effects == 'target' and counted == 'all' and scenario == "  # the default's rows of IV iron's answers

# It stops for good after its fifth part, so it cannot finish before the test has killed it.
STALLING_STUDY = """
import sys, threading
from pregcore import run_study
from pregcore.studies.folder import Parts

def write_and_stall(parts, task, numbers, write=Parts.write):
    write(parts, task, numbers)
    if len(list(parts.folder.glob("*.npz"))) == 5:
        print("stalled", flush=True)
        threading.Event().wait()

Parts.write = write_and_stall
run_study(*sys.argv[1:])
"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREGCORE_THREADS", "1")
        return run_study(design(folder), folder / "out")


def assert_same(folder, expected):
    study = load_study(folder)
    pd.testing.assert_frame_equal(study.summary, expected.summary, check_exact=True)
    for name in ("run_summary", "rates_by_age"):
        pd.testing.assert_frame_equal(study.table(name), expected.table(name), check_exact=True)


def test_each_row_is_a_single_runs_value(undisturbed):
    table = undisturbed.table("rates_by_age")
    assert list(table) == [
        "location",
        "setting_sbr_multiplier",
        "input_draw",
        "random_seed",
        "scenario",
        "age_start",
        "measure",
        "value",
    ]
    assert not table.drop(columns="value").duplicated().any()
    rows = table.query("location == 'Pair' and setting_sbr_multiplier == 2 and input_draw == 4 and random_seed == 11")
    run = SIMULATIONS["open"](location="ETH + PAK", size=3_000, years=1, sbr_multiplier=2, draw=4, seed=11).run()
    assert (
        rows.query("measure == 'stillbirths'")["value"].tolist() == run.tables["rates_by_age"]["stillbirths"].tolist()
    )


def test_the_summary_is_over_draws_after_averaging_seeds(undisturbed):
    chosen = "location == 'India' and setting_sbr_multiplier == 1 and measure == 'live_births'"
    by_draw = undisturbed.table("run_summary").query(chosen).groupby("input_draw")["value"].mean()
    found = undisturbed.summary.query(chosen)[["mean", "lower", "upper"]].iloc[0].tolist()
    assert found == pytest.approx([by_draw.mean(), *np.percentile(by_draw, [2.5, 97.5])])


def test_cost_per_daly_is_a_ratio_of_means(tmp_path):
    study = run_study(design(tmp_path, 'model = "iron"\nseeds = 3\n[settings]\nsize = 3000'), tmp_path / "out")
    runs = pd.DataFrame([IronScenarios(size=3000, seed=seed).run().summary for seed in range(3)]).mean()
    pooled = study.results["Ethiopia"].summary["cost_per_daly_antenatal"]
    assert pooled == pytest.approx(runs["extra_cost_antenatal"] / runs["dalys_averted_antenatal"])
    result = study.results["Ethiopia"]
    answer, summary = result.tables["answers"].query(COUNTED + "'antenatal'").iloc[0], result.summary
    assert answer["cost_per_daly"] == pytest.approx(pooled) and "evpi" not in summary  # seeds are no uncertainty
    assert answer["break_even_price"] == pytest.approx(summary["break_even_price_antenatal"])


@pytest.mark.parametrize(("seeds", "method"), [(1, "formulas"), (2, "simulation")])
def test_a_target_is_simulated_if_the_study_has_several_seeds(seeds, method, tmp_path):
    text = f'model = "open"\nseeds = {seeds}\n[settings]\nreach_by = 2028\nstillbirth_target = 12'
    assert read_design(design(tmp_path, text)).variants[0].model.method == method


def test_a_number_that_is_the_same_in_every_run_is_pooled_exactly(tmp_path):
    """The charts tell the trials' effect by its value."""
    text = 'model = "iron"\ndraws = 10\nseeds = 2\n[settings]\nmethod = "formulas"'
    answers = run_study(design(tmp_path, text), tmp_path / "out").results["Ethiopia"].tables["answers"]
    assert set(answers["iv_effect"]) == set(IronScenarios(method="formulas").run().tables["answers"]["iv_effect"])


def test_the_notes_of_a_single_draw_and_of_a_single_seed_say_what_is_left_out(tmp_path):
    def notes(draws):
        text = f'model = "closed"\nlocations = "Kenya"\ndraws = {draws}\n[settings]\nsize = 100'
        return " ".join(run_study(design(tmp_path, text), tmp_path / f"out{draws}").results["Kenya"].notes)

    assert "draw 0, not their point values" in notes(1) and "leave out sampling error" in notes(2)


def test_a_table_or_a_study_that_is_not_there_is_named(undisturbed, tmp_path):
    with pytest.raises(InputError, match=r"no table 'rates'\. Choose run_summary or rates_by_age"):
        undisturbed.table("rates")
    with pytest.raises(InputError, match="There is no study at"):
        load_study(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="run it again to resume"):
        load_study(tmp_path)


def test_a_studys_break_even_price_is_what_its_draws_leave_for_each_dose(tmp_path):
    """Draws differ in their price and in their doses, so no one price stands for them all."""
    text = 'model = "iron"\nlocations = "Madagascar"\ndraws = 4\ntables = ["answers"]\n[settings]\nmethod = "formulas"'
    pooled = run_study(design(tmp_path, text), tmp_path / "out").results["Madagascar"]
    each = [IronScenarios(location="Madagascar", method="formulas", draw=draw).run() for draw in range(4)]
    prices, doses = (
        [run.tables["answers"][name] for run in each] for name in ("break_even_price", "discounted_iv_doses")
    )
    answers = pooled.tables["answers"]
    assert answers["break_even_price"].tolist() == pytest.approx(np.average(prices, weights=doses, axis=0), rel=1e-9)
    assert answers.query(COUNTED + "'postpartum'")["break_even_price"].item() == pytest.approx(
        pooled.summary["break_even_price_postpartum"]
    )


def test_a_studys_decision_is_that_of_its_draws(tmp_path):
    text = 'model = "iron"\ndraws = 8\n[settings]\nmethod = "formulas"\nchild_dalys = true\nwillingness_to_pay = 220'
    pooled = run_study(design(tmp_path, text), tmp_path / "out").results["Ethiopia"]
    run = IronScenarios(method="formulas", child_dalys=True, willingness_to_pay=220, draws=8).run()
    assert pooled.summary["evpi"] == pytest.approx(run.summary["evpi"]) and run.summary["evpi"] > 0
    for name, column in (("information", "value"), ("answers", "upper_cost_per_daly"), ("frontier", "chance_best")):
        assert pooled.tables[name][column].tolist() == pytest.approx(run.tables[name][column].tolist(), abs=1e-3)


@pytest.mark.parametrize("kind", SIMULATIONS)
def test_the_command_runs_any_model_and_writes_a_report(kind, tmp_path, capsys):
    file = design(tmp_path, f'title = "=A <b>"\nmodel = "{kind}"\ndraws = 2\n[settings]\nsize = 500')
    assert main(["study", str(file), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert "with 95% intervals" in printed and "Ethiopia" in printed and "_" not in printed
    assert "<h1>=A &lt;b&gt;</h1>" in (tmp_path / "out/report.html").read_text()
    manifest = json.loads((tmp_path / "out/study.json").read_text())
    assert manifest["format_version"] == 1 and manifest["variants"][0]["settings"]["size"] == 500


@pytest.mark.slow
def test_a_killed_study_resumes_on_many_threads_with_the_same_results(undisturbed, tmp_path, monkeypatch):
    file, out, log = design(tmp_path), tmp_path / "out", tmp_path / "log"
    (tmp_path / "stalling_study.py").write_text(STALLING_STUDY)
    with running(["stalling_study", file, out], log, cwd=tmp_path) as process:
        wait_until(lambda: "stalled" in log.read_text(), process, log)
        with pytest.raises(InputError, match="Another study is running"):
            run_study(file, out)
        process.kill()
    kept, ran, on_threads = {path.stem for path in out.glob("parts/*.npz")}, [], runner.on_threads
    monkeypatch.setattr(
        runner, "on_threads", lambda study, tasks, beat: ran.extend(tasks) or on_threads(study, tasks, beat)
    )
    monkeypatch.setenv("PREGCORE_THREADS", "4")
    run_study(file, out)
    assert (len(kept), len(ran)) == (5, 43) and kept.isdisjoint(task.name for task in ran)
    assert_same(out, undisturbed)


@pytest.mark.slow
def test_a_disk_that_keeps_filling_loses_nothing(undisturbed, tmp_path, monkeypatch):
    """It fills at the manifest, among the parts, and at each file of the last step."""
    file, out, room, fsync = design(tmp_path), tmp_path / "out", [0], os.fsync

    def filling(descriptor):
        room[0] -= 1
        if room[0] < 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", filling)
    for room[0] in (0, 20, 29, 1, 2, 3):
        with pytest.raises(InputError, match="No space left"):
            run_study(file, out)
    room[0] = 4
    run_study(file, out)
    assert_same(out, undisturbed)
    assert not any(path.is_dir() for path in out.iterdir())


@pytest.mark.slow
def test_dask_gives_the_same_results_even_when_a_worker_dies(undisturbed, tmp_path, monkeypatch):
    port, out, log, write = free_port(), tmp_path / "out", tmp_path / "scheduler", Parts.write
    address = f"tcp://127.0.0.1:{port}"

    def write_and_lose_a_worker(parts, task, numbers):
        write(parts, task, numbers)
        if len(list(parts.folder.glob("*.npz"))) == 5:
            workers[0].kill()

    monkeypatch.setattr(Parts, "write", write_and_lose_a_worker)
    with ExitStack() as stack:
        scheduler = stack.enter_context(running(["dask", "scheduler", "--port", port, *LOOPBACK], log, port))
        command = ["dask", "worker", address, "--no-nanny", "--nthreads", 1, *LOOPBACK]
        workers = [stack.enter_context(running(command, tmp_path / f"worker{number}")) for number in range(2)]
        wait_until(lambda: log.read_text().count("Register worker") >= 2, workers[0], tmp_path / "worker0")
        assert main(["study", str(design(tmp_path)), "--out", str(out), "--scheduler", address]) == 0
        wait_until(lambda: "Remove worker" in log.read_text(), scheduler, log)
    assert_same(out, undisturbed)


@pytest.mark.slow
def test_a_scheduler_without_workers_says_so(tmp_path):
    port, log = free_port(), tmp_path / "log"
    command = ["dashboard", "study", design(tmp_path), "--out", tmp_path / "out", "--scheduler", f"127.0.0.1:{port}"]
    with (
        running(["dask", "scheduler", "--port", port, *LOOPBACK], tmp_path / "scheduler", port),
        running(command, log) as study,
    ):
        wait_until(lambda: "has no workers" in log.read_text(), study, log)
        assert study.poll() is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("who", "package", "words"),
    [
        ("scheduler", "raise ModuleNotFoundError(name='pregcore')", r"The scheduler at \S+ lacks pregcore"),
        ("worker", "raise ModuleNotFoundError(name='pregcore')", r"The worker at \S+ lacks pregcore"),
        ("worker", "import numba_of_another_kind", r"The worker at \S+ cannot import pregcore"),
        ("worker", "", r"The worker at \S+ has pregcore 0\.0\.7\. Install"),
    ],
)
def test_a_cluster_without_this_pregcore_is_refused_before_any_task(tmp_path, monkeypatch, who, package, words):
    """The worker joins only once the study is waiting."""
    (tmp_path / "pregcore").mkdir()
    (tmp_path / "pregcore/__init__.py").write_text(package)
    (tmp_path / "pregcore/version.py").write_text("VERSION = '0.0.7'")
    port, file = free_port(), design(tmp_path, 'model = "closed"\n[settings]\nmethod = "formulas"')
    worker = ["dask", "worker", f"127.0.0.1:{port}", "--no-nanny", "--nthreads", 1, *LOOPBACK]
    monkeypatch.delattr("distributed.Client.submit")
    with ExitStack() as stack:
        home = tmp_path if who == "scheduler" else ROOT
        stack.enter_context(running(["dask", "scheduler", "--port", port, *LOOPBACK], tmp_path / "log", port, cwd=home))
        monkeypatch.setattr(
            "pregcore.studies.workers.warn",
            lambda _: stack.enter_context(running(worker, tmp_path / "worker", cwd=tmp_path)),
        )
        with pytest.raises(InputError, match=words):
            run_study(file, tmp_path / "out", f"127.0.0.1:{port}")


@pytest.mark.slow
def test_progress_shows_before_any_run_ends_and_ctrl_c_does_not_wait_for_one(tmp_path):
    """A task here takes hours."""
    file = design(tmp_path, 'model = "open"\nseeds = 30\n[settings]\nsize = 100_000_000\nyears = 50')
    log, clock_has_moved = tmp_path / "log", re.compile(r" 0/30 runs \[(?!00:00)")
    with running(["dashboard", "study", file, "--out", tmp_path / "out"], log, preexec_fn=hear_ctrl_c) as study:
        wait_until(lambda: clock_has_moved.search(log.read_text()), study, log)
        study.send_signal(signal.SIGINT)
        assert study.wait(PATIENCE_SECONDS) == 130
    assert "the same command resumes" in log.read_text() and "Traceback" not in log.read_text()


@pytest.mark.slow
def test_runs_in_flight_end_when_the_caller_stops(tmp_path):
    large = read_design(design(tmp_path, 'model = "open"\nseeds = 30\n[settings]\nsize = 100_000_000\nyears = 50'))
    before = set(threading.enumerate())

    def interrupt(done):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        next(runner.on_threads(large, large.tasks(), interrupt))
    for thread in set(threading.enumerate()) - before:
        thread.join(PATIENCE_SECONDS)
        assert not thread.is_alive()


def test_resuming_with_changes_or_into_other_files_is_refused(tmp_path):
    small = DESIGN.replace("3_000", "10").replace("= 12", "= 1")
    run_study(design(tmp_path, small), tmp_path / "out")
    for text, sbr, cause in (
        (small.replace("years = 1", "years = 2"), 0.03, "years"),
        (small, 0.04, "input figures"),
        (small.replace("= 6", "= 7"), 0.03, "draws"),
    ):
        with pytest.raises(InputError, match=f"started with different {cause}"):
            run_study(design(tmp_path, text, sbr), tmp_path / "out")
    with pytest.raises(InputError, match="holds other files"):
        run_study(design(tmp_path, small), tmp_path)


def test_a_study_does_not_resume_with_another_sequence_of_draws(tmp_path, monkeypatch):
    file, out = design(tmp_path, 'model = "births"\ndraws = 2\n[settings]\nmethod = "formulas"'), tmp_path / "out"

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as earlier, pytest.raises(KeyboardInterrupt):
        earlier.setattr("pregcore.studies.design.SEQUENCE", 1)
        earlier.setattr(runner, "_finish", stop)
        run_study(file, out)
    parts = {path: path.read_bytes() for path in out.glob("parts/*.npz")}
    with pytest.raises(InputError, match="another sequence of draws"):
        run_study(file, out)
    assert parts and parts == {path: path.read_bytes() for path in out.glob("parts/*.npz")}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "seads", "key seads: unknown. Did you mean seeds"),
        ('"open"', '"opne"', "key model"),
        ('"India"', '"Indai"', "key locations: Unknown location"),
        ('"India"', '"India", 163', "key locations: .* twice"),
        ("draws = 6", "draws = -1", "key draws"),
        ("seeds = 12", "seeds = [1, 1]", "key seeds: 1 is there twice"),
        ("seeds = 12", "seeds = 0", "key seeds: a study needs at least one"),
        ("seeds = 12", 'seeds = "none"', "key seeds: must be a count"),
        ("seeds = 12", "seeds = 2.5", "key seeds: must be a count"),
        ("draws = 6", 'draws = ["none", 1]', "key draws: the point values cannot be pooled"),
        ('model = "open"', "", "key model: .* is missing"),
        ("size", "sise", "key settings.sise: .*Did you mean size"),
        ("years = 1", "seed = 1", "key settings.seed"),
        ("years = 1", "simulate_draws = false", 'key settings.simulate_draws: .*method = "formulas"'),
        ("sbr.csv", "absent.csv", "key settings.inputs: Cannot read"),
        ("[1, 2]", "[1, -2]", "key vary.sbr_multiplier"),
        ("[1, 2]", "2", "key vary.sbr_multiplier"),
        ("sbr_multiplier = [1, 2]", "asfr_multiplier = [1, 9]", "key vary.asfr_multiplier, in India: These rates"),
        ("rates_by_age", "rates", "key tables"),
        ("draws = 6", "draws = ", "line 4"),
    ],
)
def test_a_mistake_is_named_with_its_key_before_any_work(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run_study(design(tmp_path, DESIGN.replace(old, new)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_manuals_first_study_runs(tmp_path):
    on_a_cluster = ["dask", "pregcore study prices.toml --out on-dask"]
    Page(ROOT / "docs/studies.md").follow(tmp_path, elsewhere=on_a_cluster)
    runs = load_study(tmp_path / "prices").table("run_summary")
    assert len(runs.groupby(["setting_iv_cost", "input_draw", "random_seed"])) == 40
    assert (tmp_path / "prices/report.html").exists()


def test_the_shipped_study_is_the_concept_models_design():
    shipped = read_design(ROOT / "assets/iv-iron-study.toml")
    assert [variant.name for variant in shipped.variants] == ["South Asia", "Sub-Saharan Africa", "LMICs"]
    assert (len(shipped.draws), len(shipped.seeds), shipped.variants[0].model.size) == (66, 10, 10_000)


def test_a_studys_file_and_folder_may_start_from_home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    file = design(tmp_path, DESIGN.replace("= 6", "= 2").replace("= 12", "= 1"))
    elsewhere = run_study(file, tmp_path / "elsewhere")
    run_study(f"~/{file.name}", "~/out")
    assert_same(tmp_path / "out", elsewhere)
    assert load_study("~/out").design == elsewhere.design


def test_a_name_that_only_looks_like_a_home_folder_is_a_missing_file(tmp_path, capsys):
    study = tmp_path / "study.toml"
    study.write_text('model = "closed"\n[settings]\ninputs = ["~$kenya.xlsx"]')
    for command in (["study", str(study), "--out", str(tmp_path / "out")], ["run", "closed", "--inputs", "~$*.xlsx"]):
        assert main(command) == 2
        assert re.search(r"Cannot read .*~\$.*xlsx: No such file", capsys.readouterr().err)
