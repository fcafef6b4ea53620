"""Reads the one picture that `rcm compare` or `rcm edges` works on."""

from pathlib import Path

from rcm.cli import options
from rcm.model.errors import RcmError
from rcm.pictures import Picture, is_raw_file, read_picture


def read_developed(path: Path) -> Picture:
    """The first page of a picture file that is not a camera's raw."""
    if is_raw_file(path):
        raise RcmError(f"{path} is a raw capture; develop it with 'rcm denoise --strength 0' first")
    picture = read_picture(path)
    options.notices(picture.notices)
    return picture
