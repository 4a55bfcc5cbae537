"""Your own tests, on a simulated lab. Run with `pytest`, or `pytest --flumelab-mode wire` for the real drivers."""

import pytest

from flumelab import Lab, RunFailedError
from flumelab.specs import Record, Regular


@pytest.mark.flumelab("wedge-flume")
def test_a_stuck_paddle_halts_the_rig(flumelab_lab: Lab) -> None:
    """The following-error guard notices."""
    flumelab_lab.inject_fault("stuck_paddle", after="3 s")
    with pytest.raises(RunFailedError):
        flumelab_lab.run(Record(wave=Regular(height="60 mm", period="1.2 s")))
    assert flumelab_lab.rig()["state"] == "halted"
