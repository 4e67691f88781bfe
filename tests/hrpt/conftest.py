import pytest

from hrpt.recording import open_recording


@pytest.fixture
def received(tmp_path):
    """Gives the passes in a file with this content."""

    def read(content):
        (tmp_path / "pass").write_bytes(content)
        with open_recording([tmp_path / "pass"]) as receptions:
            return list(receptions)

    return read
