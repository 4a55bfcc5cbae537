import pytest


@pytest.fixture
def save(tmp_path):
    """Give a function that writes text or bytes to a file, and returns its path."""

    def write(content, name="record.txt"):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
