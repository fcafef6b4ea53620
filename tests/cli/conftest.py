import pytest

from rcm.pictures import write_picture
from support import noisy_photograph


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def noisy(in_scratch_folder):
    """The pixels of in.png."""
    pixels, _ = noisy_photograph("astronaut", 96, 128)
    write_picture("in.png", pixels)
    return pixels
