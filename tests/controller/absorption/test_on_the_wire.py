"""Absorption through the real NI driver, on the wall clock."""

import pytest
from pytest import approx

from tests.absorbing import walled, waves_at_paddle
from tests.drivers.bench import opened
from tests.support import regular


@pytest.mark.slow
@pytest.mark.realtime
def test_the_loop_makes_the_same_waves_through_the_driver(tank):
    """The probes stand far off, so that the write-ahead can be long enough for a busy host."""
    rig = walled(0.5, near=(5.0, 5.5, 5.8), length=12, maker={"write_ahead": 1.0}, servo={"lag": 0})
    rig["devices"]["card"]["options"] = {"wiring": "rse"}
    spec, simulated = regular(0.03, 0.45, duration=10, start=32, wait_for_calm=False), tank(rig)
    with opened(rig) as bench:
        one = tank(rig, bench)
        record = one.run(spec)
        one.equipment.disconnect()
    assert (one.outcome.error, record.metadata.flags) == (None, [])
    out, back = waves_at_paddle(record, 0.45)
    assert [out, back] == approx(list(waves_at_paddle(simulated.run(spec), 0.45)), rel=0.02)
    assert 2 * abs(out) == approx(0.03, rel=0.05)
