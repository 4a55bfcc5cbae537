"""One model for each result, from which everything that shows it takes its words."""

import json
import os
import shutil
from typing import get_args, get_type_hints

import jsonschema
import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from controller.analysis.labels import fields_of, models_in
from controller.analysis.result import Quantity, unit_of
from controller.analysis.results import Scanned, analyses
from controller.analysis.scan import summarise_channel
from controller.analysis.separation import first_harmonic_errors
from controller.analysis.series import Series
from controller.procedures import procedures, result_models
from daq.records.metadata import RecordMetadata
from daq.records.record import Record
from flumelab._commands import app
from tests.support import PILE, ROOT, command, flume, force, regular

SEA = {"wave": {"kind": "jonswap", "hm0": 0.05, "peak_period": 1.3, "seed": 2}, "scan": {"duration": 100, "start": 20}}


def every_field(models):
    for key, field in fields_of(models).items():
        yield key, field
        yield from every_field(models_in(field.annotation))


def holds_quantity(kind):
    return kind is Quantity or any(map(holds_quantity, get_args(kind)))


def test_every_field_has_a_label_and_a_meaning_and_every_quantity_a_unit():
    models = [result_models(name) for name in (*procedures(), None)] + [(RecordMetadata,)]
    models += [(get_type_hints(one.of_file)["return"],) for one in analyses().values()]
    for key, field in (item for one in models for item in every_field(one)):
        assert field.title is not None, key
        assert field.description.endswith("."), key
        assert unit_of(field) or not holds_quantity(field.annotation) or key == "rows", key


@pytest.fixture(scope="module")
def api(serve_once):
    api = serve_once(flume(models=PILE, channels={"fx": force()}))
    tuned = regular(procedure="loading", scale=20, accept={"kr": {"max": 0.5}})
    tuned["wave"]["tune"] = "height"
    api.runs = [api.run(spec) for spec in (regular(), SEA | {"procedure": "loading"}, tuned, {"procedure": "zero"})]
    return api


def closed(schema):
    """Return a schema that allows no key beside those that it describes."""
    if isinstance(schema, dict):
        shut = {"additionalProperties": False} if "properties" in schema else {}
        return {key: closed(one) for key, one in schema.items()} | shut
    return [closed(one) for one in schema] if isinstance(schema, list) else schema


def test_the_openapi_description_has_every_key_that_runs_give(api):
    components = api.get(f"{api.server.url}/openapi.json").json()["components"]
    schema = components["schemas"]["RunView"]["properties"]["results"] | {"components": closed(components)}
    for run in api.runs:
        jsonschema.validate(run["results"], schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(api.runs[0]["results"] | {"kr": 0.1}, schema)
    said = components["schemas"]["ChannelSummary"]["properties"]["tz"]
    assert (said["title"], said["x-unit"]) == ("Tz", "s")


def test_the_api_the_report_and_the_command_use_one_label(api):
    rows = {row["key"]: row for row in api.json("GET", "/runs/1/results")}
    assert (rows["channels.wp1.h13"]["label"], rows["channels.wp2.amplitudes.2"]["label"]) == (
        "wp1 H1/3",
        "wp2 Amplitude 2",
    )
    assert rows["kr"]["value"] == api.runs[0]["results"]["kr"]
    assert {one["label"] for one in api.runs[2]["headlines"]} == {
        "Incident height",
        "Kr",
        "KC",
        "Re",
        "Cm",
        "Cm predicted",
        "Cd",
    }
    printed = CliRunner().invoke(app, ["analyse", "waves", "1", "--data", str(api.service.store.archive.folder)])
    assert "H1/3" in printed.output
    experiment = api.json("POST", "/experiments", {"name": "one", "runs": [regular(duration=5)]})
    api.finished(experiment["runs"][0]["id"])
    assert ">wp1 H1/3<" in api.get(f"/experiments/{experiment['id']}/report").text


def numbers(results):
    found = [one for key in sorted(results) for one in np.atleast_1d(results[key]) if isinstance(one, dict)]
    return [value for one in found for value in ([one["value"]] if "value" in one else numbers(one))]


@pytest.mark.parametrize("place", [0, 1])
def test_a_run_and_a_file_of_its_samples_give_the_same_results(api, cli, tmp_path, place):
    run, path = api.runs[place], tmp_path / "scan.nc"
    path.write_bytes(api.get(f"/runs/{run['id']}/data", params={"format": "netcdf"}).content)
    whole, frequency = ["--start", 0], ["--frequency", 0.8] * (place == 0)
    probes = [part for probe in ("wp1=10", "wp2=10.3", "wp3=11") for part in ("--probe", probe)]
    cases = [(["waves", "--channel", "wp2"], run["results"]["channels"]["wp2"], 9)]
    cases += [(["reflection", "--depth", 0.7, *probes, *frequency], run["results"], 5)]
    cases += [(["harmonics", "--channel", "fx", *frequency], run["results"]["channels"]["fx"], 14)] * (place == 0)
    for (kind, *options), of_run, least in cases:
        of_file = cli("analyse", kind, path, *whole, *options)
        keys = of_file.keys() - {"start", "end", "warnings", "budget", "unknown", "mended"}
        found = numbers({key: of_file[key] for key in keys})
        assert len(found) >= least
        assert found == approx(numbers({key: of_run[key] for key in keys}), rel=1e-6, abs=1e-9)


NEW_WAVE = """
from typing import Literal
from controller.planning.design import Design, Wave, WaveSize
from hydro.motion import regular_motion

class Wiggle(Wave):
    kind: Literal["wiggle"]
    reach: WaveSize

    def _design(self, context, scan):
        motion = lambda until: regular_motion(amplitude=self.reach, frequency=1, duration=until + 2, ramp=2)
        return Design(character="regular", description="a wiggle", motion=motion, usual_scan=5, frequency=1, ramp=2)

WAVES = [Wiggle]
"""
NEW_RESULT = '''
from typing import Annotated
from controller.analysis.files import ChannelOption
from controller.analysis.series_analysis import SeriesAnalysis
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult
from daq.schema import about

class Span(ChannelResult):
    span: Annotated[Quantity, about("Whole span", "From the lowest sample to the highest.", OWN_UNIT)]

    @classmethod
    def of_scan(cls, series, scan=None):
        return cls(span=series.values.max() - series.values.min(), own_unit=series.unit)

class SpanAnalysis(SeriesAnalysis):
    """The span of a channel."""

    channel: ChannelOption = None

    def channels(self, source):
        return [(self.channel, None)]

    def of_series(self, series, source) -> Span:
        return Span.of_scan(series[0])

ANALYSIS, CHANNEL_RESULT = SpanAnalysis, Span
'''


@pytest.mark.slow
def test_a_wave_kind_and_a_result_each_take_one_new_file(tmp_path):
    for name in ("flumelab", "api", "controller", "store", "simulators", "drivers", "daq", "hydro"):
        shutil.copytree(ROOT / name, tmp_path / "copy" / name)
    (tmp_path / "copy/controller/planning/waves/wiggle.py").write_text(NEW_WAVE)
    (tmp_path / "copy/controller/analysis/results/span.py").write_text(NEW_RESULT)
    (tmp_path / "rig.yaml").write_text(json.dumps(flume()))
    (tmp_path / "runs.yaml").write_text("{name: new, runs: [{wave: {kind: wiggle, reach: 10 mm}}]}")
    how = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "copy")}}
    (run,) = json.loads(command("run", "runs.yaml", "--rig", "rig.yaml", "--json", **how).stdout)["runs"]
    assert run["results"]["channels"]["paddle"]["span"] == {"value": approx(0.02, rel=0.02), "unit": "m", "u95": None}
    assert "Whole span" in command("analyse", "span", 1, "--channel", "paddle", **how).stdout


def test_a_timing_error_that_all_probes_share_turns_them_together():
    time = np.arange(500) / 50
    probes = [
        Series(name, np.cos(2 * np.pi * time), "m", 50, timing_u95=0.005, clock="board", clock_u95=shared)
        for name, shared in (("a", 0.004), ("b", 0.004))
    ]
    errors = first_harmonic_errors(probes, [one.harmonics(1.0) for one in probes])["timing"]
    assert np.angle(errors) / (2 * np.pi) == pytest.approx(np.array([[3, 0], [0, 3], [4, 4]]) / 1000, abs=1e-9)


def test_a_velocity_that_lacks_its_troughs_warns_that_its_mean_is_biased(api):
    wave = np.sin(np.arange(1000) / 8)
    with Record(api.service.store.archive.record(1)) as record:
        scan = Scanned(False, None, None, record, None)
        whole, dry = (
            summarise_channel(Series("u", one, "m/s", 50), scan) for one in (wave, np.where(wave > 0, wave, np.nan))
        )
    assert (whole.warnings, dry.warnings) == (
        [],
        ["u: 50% of the scan is left out, so its mean and spread may be biased."],
    )
