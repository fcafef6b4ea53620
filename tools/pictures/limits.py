"""The largest pictures taken. Readers check a header against these before they allocate."""

from rcm.model.errors import RcmError

MAX_WIDTH = 32768
MAX_PIXELS = 1 << 28  # of all a file's pages together

LIMITS = f"{MAX_PIXELS // 10**6} megapixels and lines of {MAX_WIDTH:,} pixels"


def check_size(width: int, height: int, where: object = "", pages: int = 1) -> None:
    size = f"{width}x{height}" + (f" on {pages} pages" if pages > 1 else "")
    prefix = f"{where}: " if where else ""
    if width < 1 or height < 1:
        raise RcmError(f"{prefix}a picture of {size} is empty; give one with pixels in it")
    if width > MAX_WIDTH or width * height * pages > MAX_PIXELS:
        raise RcmError(f"{prefix}{size} is beyond the limits of {LIMITS}; split it up")
