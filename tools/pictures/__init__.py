"""Picture files in and out, with their depth, alpha and metadata."""

from rcm.pictures.limits import check_size
from rcm.pictures.picture import Metadata, Picture
from rcm.pictures.reading import is_picture, list_pictures, read_pages, read_picture
from rcm.pictures.samples import to_8_bits
from rcm.pictures.side_by_side import write_before_after
from rcm.pictures.signatures import is_raw_file
from rcm.pictures.writing import WRITERS, check_writable, write_pages, write_picture

__all__ = [
    "WRITERS",
    "Metadata",
    "Picture",
    "check_size",
    "check_writable",
    "is_picture",
    "is_raw_file",
    "list_pictures",
    "read_pages",
    "read_picture",
    "to_8_bits",
    "write_before_after",
    "write_pages",
    "write_picture",
]
