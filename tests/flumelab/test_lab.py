import dataclasses
import signal
import subprocess
import sys

import httpx
import openpyxl
import pytest
from pytest import approx

from api.schemas import AbsorptionView
from flumelab import Lab, LabError, Progress, RefusedError, RunFailedError
from flumelab._commands.tables import show_experiment
from flumelab.specs import Record, Regular, Scan
from tests.support import ROOT, flume, regular, wait_until

pytestmark = pytest.mark.slow

QUICK = regular(start=15, duration=5, wait_for_calm=False)


@pytest.fixture(scope="module")
def api(serve_once):
    return serve_once(flume(simulation={"operator": "prompted"}))


@pytest.fixture(scope="module")
def lab(api):
    with Lab(api.server.url) as connected:
        yield connected


def test_a_run_gives_quantities_and_a_record(lab):
    seen = []
    run = lab.run(Record(wave=Regular(height="40 mm", frequency=0.8), scan=Scan(duration=10)), on_progress=seen.append)
    record = lab.record(run)
    assert (float(run.result("incident_height")), seen[-1].run) == (approx(0.04, rel=0.03), run.id)
    assert (record.wp1.units, record.mode, float(record.wp1.std())) == (
        "m",
        "simulated",
        approx(0.02 / 2**0.5, rel=0.03),
    )
    assert (run.ending.how, seen[-1].absorption) == ("finished", None)
    lab.annotate(run, tags=["keep"])
    assert [one.id for one in lab.runs(tag="keep")] == [run.id]
    with pytest.raises(RefusedError, match="highest wave") as refusal:
        lab.submit(regular(2.0))
    assert refusal.value.where == ("wave", "height")


def test_a_run_is_summed_up_and_its_figures_are_saved(lab, api, tmp_path):
    run = lab.run(QUICK)
    assert "40 mm" in str(lab.summary(run))
    assert lab.save_figure(run, tmp_path / "thesis" / "first.PDF").read_bytes().startswith(b"%PDF")
    tables = lab.save_figures(run, tmp_path, formats="csv")
    titles = [one["title"] for one in api.json("GET", f"/runs/{run.id}/figures")]
    assert len(set(tables)) == len(titles) > 1
    last = lab.save_figure(run, tmp_path / "last.csv", title=titles[-1].upper())
    assert last.read_bytes() == tables[-1].read_bytes() != tables[0].read_bytes()
    with pytest.raises(ValueError, match=r"No figure has 'tide'"):
        lab.save_figure(run, tmp_path / "tide.svg", title="tide")
    with pytest.raises(ValueError, match=r"\.svg, \.pdf"):
        lab.save_figure(run, tmp_path / "first.bmp")


def test_channels_are_read_while_nothing_runs(lab):
    found = lab.readings()
    assert list(found) == ["paddle", "wp1", "wp2", "wp3"]
    assert (found["paddle"].value, found["wp1"].unit, found["wp1"].signal_unit) == (approx(0, abs=1e-4), "m", "V")


def test_progress_shows_absorption_and_an_older_service_may_leave_it_out():
    older = {"run": 1, "phase": "scanning", "fraction": 0.5, "remaining": 9.0, "flags": []}
    view = AbsorptionView(state="cut out", scale=0.5, stroke_used=0.9, cut_outs=[{"start": 3, "cause": "a1 is dead"}])
    shown = Progress._from_json(older | {"absorption": view.model_dump()}).absorption
    assert (dataclasses.asdict(shown), Progress._from_json(older).absorption) == (view.model_dump(), None)


def test_a_halted_run_says_so_in_its_error_and_in_the_commands_table(lab, api, capsys):
    with pytest.raises(RunFailedError, match=r"was stopped\. Halt was pressed") as failure:
        lab.run(regular(duration=3600), on_progress=lambda progress: lab.halt())
    assert failure.value.run.ending.how == "halt"
    lab.reset()
    wait_until(lambda: lab.rig()["state"] == "idle")
    lab.resume()
    show_experiment({"id": 1, "name": "halted", "runs": [api.json("GET", f"/runs/{failure.value.run.id}")]})
    printed = capsys.readouterr().out
    assert ("stopped (halt)" in printed, "stopped: Halt was pressed" in printed) == (True, True)


@pytest.mark.parametrize("kind", ["rig", "campaign"])
def test_the_service_serves_the_schemas_that_the_command_prints(api, cli, kind):
    assert api.json("GET", f"/schema/{kind}") == cli("schema", kind)


def test_a_submit_whose_answer_is_lost_queues_one_run(lab, monkeypatch):
    send, lost = httpx.Client.send, []

    def losing(*arguments, **options):
        answer = send(*arguments, **options)
        if not lost:
            lost.append(answer.json()["id"])
            raise httpx.ReadError("lost")
        return answer

    monkeypatch.setattr(httpx.Client, "send", losing)
    assert lab.wait(lab.submit(QUICK)).id == lost[0] == next(lab.runs()).id


def test_prompts_are_answered_and_zero_and_jog_are_runs(lab):
    asked = []
    run = lab.run({"procedure": "calibrate_probes", "levels": [-0.02, 0, 0.02]}, on_prompt=asked.append)
    assert (len(asked), float(run.result("channels.wp1.gain"))) == (6, approx(0.02, rel=0.002))
    assert lab.run({"procedure": "zero"}).status == "completed"
    jogged = lab.record(lab.run({"procedure": "jog", "to": "30 mm"}, on_prompt=asked.append), span="all")
    assert float(jogged.paddle.max()) == approx(0.03, abs=1e-4)


def test_a_check_that_fails_repeats_the_run_a_bounded_number_of_times(lab):
    first = next(lab.runs()).id + 1
    run = lab.run(QUICK | {"accept": {"incident_height": {"min": "1 m"}}, "retries": 2})
    assert (run.id, run.results["accepted"]) == (first + 2, False)


def test_a_matrix_from_a_workbook_is_shuffled_by_its_seed_and_resumed(lab, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Plan for March"], ["wave.height [mm]", "name"], *([10.5 + n, f"w{n}"] for n in range(4))):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    entry = "{matrix: plan.xlsx, wave: {kind: regular, period: 1}, scan: {start: 5, duration: 4}, wait_for_calm: false}"
    (path := tmp_path / "c.yaml").write_text(f"name: march\nshuffle: 1\nruns: [{entry}]")
    lab.pause()
    spare, experiment = lab.submit_campaign(path), lab.submit_campaign(path)
    order = [run.name for run in experiment.runs]
    assert [run.name for run in spare.runs] == order != sorted(order)
    lab.cancel(spare)
    lab.cancel(experiment.runs[2])
    lab.resume()
    lab.wait(experiment)
    again = lab.wait(lab.submit_campaign(path, resume=True))
    assert (again.id, again.counts, len(again.runs)) == (experiment.id, {"completed": 4}, 5)
    assert sorted(lab.results(again)["spec.wave.height"]) == approx([0.0105, 0.0115, 0.0125, 0.0135])


@pytest.mark.flumelab(flume())
def test_the_plugins_lab_takes_faults_and_a_paused_queue_is_not_waited_for(flumelab_lab):
    flumelab_lab.inject_fault("pulled_cable", after=2)
    with pytest.raises(RunFailedError, match="card"):
        flumelab_lab.run(QUICK)
    with pytest.raises(LabError, match="paused"):
        flumelab_lab.run(QUICK)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("then", ["lab.wait(run)", "time.sleep(99)"])
def test_ctrl_c_stops_the_paddle_beside_a_users_own_daq_module(api, tmp_path, then):
    spec = regular(start=0, duration=20_000, wait_for_calm=False)
    (tmp_path / "daq.py").write_text("raise SystemExit('this must not be imported')")
    script = f"import time, flumelab; lab = flumelab.Lab({api.server.url!r}); run = lab.submit({spec}); {then}"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        api.making_waves(0)
        process.send_signal(signal.SIGINT)
    assert api.finished(api.json("GET", "/runs")[0]["id"])["ending"]["how"] == "stop"
    api.json("POST", "/queue/resume")


@pytest.mark.realtime
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_every_example_runs(script, tmp_path):
    runner = ["-m", "pytest", "-p", "no:cacheprovider"] if script.name.startswith("test_") else []
    assert subprocess.run([sys.executable, *runner, script], cwd=tmp_path, check=True, capture_output=True).stdout
