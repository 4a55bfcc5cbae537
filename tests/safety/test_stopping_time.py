"""With one device failed, every other axis begins to brake within the write-ahead and a tenth of a second."""

import numpy as np
import pytest

from tests.safety.laboratory import Laboratory, rig
from tests.safety.test_any_one_fault import tow

WRITE_AHEAD = 0.35
AMPLITUDE, FREQUENCY = 0.05, 0.6
WAVE = {"kind": "regular", "paddle_amplitude": AMPLITUDE, "frequency": FREQUENCY, "ramp": 0.5}
CASES = [
    *(("own card", device) for device in ("card", "output", "motion")),
    *(("eccentric", device) for device in ("card", "drive", "motion")),
    ("controller", "card"),
]


def braking_began(drive, failed, how, order):
    """Return how long after an order each axis on a sound device left its steady motion, in s."""
    with Laboratory(rig(drive)) as lab:
        twin, carriage = lab.twin, lab.twin.movers["carriage"]
        lab.submit(tow(wave=WAVE, wait_for_calm=False, scan={"duration": 3}))
        lab.wait_until(lambda: carriage.state(np.array([lab.now]))[1][0] < -0.999)
        lab.is_disk_stalled = True
        lab.silent.add(failed) if how == "silent" else lab.inject({"kind": how, "device": failed})
        lab.wait(0.06 if how == "silent" else 0)
        ordered, began = lab.now, {}
        getattr(lab, order)()
        while lab.now < ordered + 0.8:
            lab.wait(lab.step)
            if carriage.state(np.array([lab.now]))[1][0] > -0.999:
                began.setdefault("carriage", lab.now - ordered)
            a, b, c = twin.servo.position(lab.now - np.array([0.04, 0.02, 0.0]))
            is_sine = abs(a + c - 2 * b * np.cos(2 * np.pi * FREQUENCY * 0.02)) < 1e-10
            if twin.crank.speed < FREQUENCY * 20 if twin.crank else not is_sine:
                began.setdefault("paddle", lab.now - ordered)
        devices = {"carriage": "motion", "paddle": lab.rig.wavemaker.device}
        return {axis: began.get(axis, np.inf) for axis, device in devices.items() if device != failed}


@pytest.mark.parametrize(("how", "order"), [("silent", "stop"), ("pulled_cable", "halt"), ("silent", "kill_service")])
@pytest.mark.parametrize(("drive", "failed"), CASES)
def test_every_other_axis_brakes_in_time_with_the_disk_stalled(drive, failed, how, order):
    for axis, delay in braking_began(drive, failed, how, order).items():
        is_streamed = axis == "paddle" and drive != "eccentric"
        assert WRITE_AHEAD * is_streamed - 0.1 < delay <= WRITE_AHEAD * is_streamed + 0.1, axis
