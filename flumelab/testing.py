"""A pytest plugin: fixtures that give a test a lab of its own. Nothing here can reach hardware."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from flumelab import Lab

__all__ = ["flumelab_factory", "flumelab_lab"]


def pytest_addoption(parser: pytest.Parser) -> None:
    """Let a whole suite choose its rig and mode."""
    group = parser.getgroup("flumelab")
    group.addoption("--flumelab-rig", default="wedge-flume", help="A rig file, or a shipped rig.")
    group.addoption("--flumelab-mode", default="simulated", choices=["simulated", "wire"])


def pytest_configure(config: pytest.Config) -> None:
    """Declare the marker."""
    config.addinivalue_line("markers", "flumelab(rig, mode, speed, data): the arguments of Lab.simulated")


@pytest.fixture
def flumelab_factory(pytestconfig: pytest.Config) -> Iterator[Callable[..., "Lab"]]:
    """Give `Lab.simulated`, with every lab that it makes closed after the test."""
    from flumelab import Lab

    with ExitStack() as held:

        def start(rig: Any = None, **options: Any) -> Lab:
            options.setdefault("mode", pytestconfig.getoption("flumelab_mode"))
            return held.enter_context(Lab.simulated(rig or pytestconfig.getoption("flumelab_rig"), **options))

        yield start


@pytest.fixture
def flumelab_lab(request: pytest.FixtureRequest, flumelab_factory: Callable[..., "Lab"]) -> "Lab":
    """Give a lab, as the test's `flumelab` marker or the command line describes it."""
    marker = request.node.get_closest_marker("flumelab")
    return flumelab_factory(*marker.args, **marker.kwargs) if marker else flumelab_factory()
