from contextlib import closing

import pytest

from store.archive import Archive
from store.store import Store


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    return (
        f"sqlite:///{tmp_path / 'test.sqlite'}" if request.param == "sqlite" else request.getfixturevalue("postgres")()
    )


@pytest.fixture
def store(tmp_path, url):
    with closing(Store(Archive(tmp_path), url)) as opened:
        yield opened
