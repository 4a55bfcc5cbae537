from dataclasses import replace
from functools import cache

import pytest

from tests.absorbing import commission, walled
from tests.support import Tank


@pytest.fixture(scope="session")
def commissioning(tmp_path_factory):
    """Give what the sweep measures of a sound rig, which is made once."""

    @cache
    def measure(depth, kind):
        one = Tank(walled(depth, kind), tmp_path_factory.mktemp("commissioning"))
        stored = commission(one).stored
        one.close()
        return stored

    return measure


@pytest.fixture
def absorbing(tank, commissioning):
    """Give a maker of tanks in still water. They were commissioned before whatever `changes` does to them."""

    def make(depth=0.7, kind="piston", **changes):
        one = tank(walled(depth, kind, **changes))
        one.context = replace(one.context, commissioning=commissioning(depth, kind))
        return one

    return make
