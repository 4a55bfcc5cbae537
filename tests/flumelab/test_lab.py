import signal
import subprocess
import sys

import httpx
import openpyxl
import pytest
from pytest import approx

from flumelab import Lab, LabError, RefusedError, RunFailedError
from tests.support import ROOT, flume, regular, wait_until

QUICK = regular(start=15, duration=5, wait_for_calm=False)


@pytest.fixture(scope="module")
def lab(serve_once):
    with Lab(serve_once(flume(simulation={"operator": "prompted"})).server.url) as connected:
        yield connected


def test_a_run_gives_quantities_and_a_record(lab):
    seen = []
    run = lab.run(regular(), on_progress=seen.append)
    record = lab.record(run)
    assert (float(run.result("incident_height")), seen[-1].run) == (approx(0.04, rel=0.03), run.id)
    assert (record.wp1.units, record.mode, float(record.wp1.std())) == (
        "m",
        "simulated",
        approx(0.02 / 2**0.5, rel=0.03),
    )
    lab.annotate(run, tags=["keep"])
    assert [one.id for one in lab.runs(tag="keep")] == [run.id]
    with pytest.raises(RefusedError, match="highest wave") as refusal:
        lab.submit(regular(2.0))
    assert refusal.value.where == ("wave", "height")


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
def test_ctrl_c_stops_the_paddle_beside_a_users_own_daq_module(serve, tmp_path, then):
    api = serve(speed=3)
    (tmp_path / "daq.py").write_text("raise SystemExit('this must not be imported')")
    script = f"import time, flumelab; lab = flumelab.Lab({api.server.url!r}); run = lab.submit({regular()}); {then}"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        api.making_waves(0)
        process.send_signal(signal.SIGINT)
    assert wait_until(lambda: api.finished(1))["status"] == "stopped"


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_every_example_runs(script, tmp_path):
    runner = ["-m", "pytest", "-p", "no:cacheprovider"] if script.name.startswith("test_") else []
    assert subprocess.run([sys.executable, *runner, script], cwd=tmp_path, check=True, capture_output=True).stdout
