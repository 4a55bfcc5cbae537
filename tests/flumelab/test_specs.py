"""The typed run specs."""

import ast
import dataclasses
import json
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest

from controller.campaigns.campaign import Multiples, plan_campaign
from controller.planning.waves import AnyWave
from controller.procedures import procedures
from controller.rig.context import Context
from controller.rig.loading import read_rig
from flumelab import _write_specs, specs
from flumelab._connection import as_json
from flumelab.specs import Bichromatic, Bounds, Campaign, Component, Jonswap, Record, Regular, Scan, Zero
from tests.support import ROOT, flume


def test_the_module_is_what_the_models_give_now():
    written = ast.dump(ast.parse(_write_specs.MODULE.read_text(encoding="utf-8")))
    is_current = written == ast.dump(ast.parse(_write_specs.source()))
    assert is_current, "run `make specs`"


def test_every_procedure_and_wave_has_a_class_with_the_keys_of_its_model():
    waves = {get_args(one.model_fields["kind"].annotation)[0]: one for one in get_args(get_args(AnyWave)[0])}
    for base, tag, models in ((specs.Wave, "kind", waves), (specs.Procedure, "procedure", procedures())):
        classes = {one._implied[tag]: one for one in base.__subclasses__()}
        assert classes.keys() == models.keys()
        for name, model in models.items():
            wanted = model.model_fields | (Multiples.model_fields if tag == "procedure" else {})
            assert {one.name: one.default is dataclasses.MISSING for one in dataclasses.fields(classes[name])} == {
                key: field.is_required() for key, field in wanted.items() if key != tag
            }


def test_specs_and_dictionaries_mix_and_are_sent_with_only_the_keys_that_were_given():
    sea = Jonswap(hm0="40 mm", peak_period=np.float32(1.25), seed=0)
    pair = Bichromatic(components=[Component(height=0.02, period=1), {"height": "20 mm", "period": "1.1 s"}])
    sweep = Record(wave=Regular(period=1.2), sweep={"wave.height": np.array([0.02, 0.03]), "scan.waves": range(5, 7)})
    runs = [
        Zero(wait_for_calm=False),
        {"wave": sea, "scan": Scan(waves=20), "accept": {"kr": Bounds(max=0.1)}},
        Record(wave=pair, scan={"duration": 10}) | {"name": "pair"},
        sweep,
    ]
    sent = json.loads(as_json(dict(Campaign(name="mixed", runs=runs))))
    assert sent["runs"][:2] == [
        {"procedure": "zero", "wait_for_calm": False},
        {
            "wave": {"kind": "jonswap", "hm0": "40 mm", "peak_period": 1.25, "seed": 0},
            "scan": {"waves": 20},
            "accept": {"kr": {"max": 0.1}},
        },
    ]
    planned = [one.spec for one in plan_campaign(sent, Context(read_rig(flume()).rig))[1]]
    assert [(one.wave.height, one.scan.waves) for one in planned[3:]] == [(0.02, 5), (0.02, 6), (0.03, 5), (0.03, 6)]
    assert (planned[2].name, sweep == sent["runs"][3], sweep == sent["runs"][2]) == ("pair", True, False)
    assert repr(dataclasses.replace(Scan(waves=20), rate=50)) == "Scan(waves=20, rate=50)"


SCRIPT = """
import numpy as np
from flumelab import Lab
from flumelab.specs import CalibrateProbes, Campaign, Jonswap, Record, Regular, Scan, Tow

lab, wave = Lab(), Regular(height="50 mm", period=1.2, tune="height")
lab.run(Record(wave=wave, scan={"waves": 20}))
lab.run({"wave": wave, "scan": Scan(start="arrival")})
runs = [CalibrateProbes(levels=np.linspace(-0.02, 0.02, 5)), Tow(speed=1, sweep={"speed": [0.5, "1 m/s"]})]
lab.submit_campaign(Campaign(name="tows", runs=runs))
Regular(heigth="50 mm")  # call-arg
Jonswap(hm0="50 mm")  # call-arg
Regular(tune="spectrum")  # arg-type
Record(wave=Scan())  # arg-type
Record(repeat="twice")  # arg-type
lab.get_run(1).ending.how  # union-attr
"""


@pytest.mark.slow
def test_mypy_accepts_the_examples_and_a_right_script_and_finds_each_mistake(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    files = [script, *(ROOT / "examples" / name for name in ("campaign.py", "watch.py"))]
    line = [sys.executable, "-m", "mypy", "--output=json", *files]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, check=False)
    errors = [one for one in map(json.loads, done.stdout.splitlines()) if one["severity"] == "error"]
    marked = [(n, text.partition("# ")[2]) for n, text in enumerate(SCRIPT.splitlines(), start=1) if "# " in text]
    assert [(one["line"], one["code"]) for one in errors] == marked, done.stdout + done.stderr
