"""A frame as a gray or RGB picture."""

import numpy as np

from rcm.pictures.samples import rescale, stretch
from rcm.video.formats import FORMATS, FrameLayout

# BT.601, from full-range Y, Cb and Cr to R, G and B.
YCBCR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


def frame_pixels(layout: FrameLayout, frame: bytearray, limited_range: bool) -> np.ndarray:
    planes = layout.planes(frame)
    first, name = planes[0], layout.format
    if name in ("RGB888", "BGR888", "RGB48"):
        pixels = first.reshape(layout.height, layout.width, 3)
        return (pixels[..., ::-1] if name == "BGR888" else pixels).copy()
    if name in ("RGB565", "RGB565X"):
        words = first.copy().view("<u2" if name == "RGB565" else ">u2")
        fields = ((11, 31), (5, 63), (0, 31))
        return np.dstack([rescale(words >> shift & white, white, 255) for shift, white in fields])
    if first.shape[1] == layout.width and len(planes) == 1:
        return stretch(first.copy(), 2 ** FORMATS[name].bits - 1)
    return _from_ycbcr(*_components(name, planes), layout.width, limited_range)


def _components(name: str, planes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first = planes[0]
    if name == "YUYV":
        return first[:, ::2], first[:, 1::4], first[:, 3::4]
    if name == "UYVY":
        return first[:, 1::2], first[:, ::4], first[:, 2::4]
    pair = planes[1:] if len(planes) == 3 else [planes[1][:, ::2], planes[1][:, 1::2]]
    blue, red = reversed(pair) if name in ("NV21", "YVU420") else pair
    return first, blue, red


def _from_ycbcr(
    luma: np.ndarray, blue: np.ndarray, red: np.ndarray, width: int, limited_range: bool
) -> np.ndarray:
    height = len(luma)
    down = 1 if len(blue) == height else 2
    chroma = np.dstack([blue, red]).repeat(down, axis=0).repeat(2, axis=1)
    ycbcr = np.dstack([luma[:, :width], chroma[:height, :width]]).astype(np.float32)
    ycbcr -= np.array([16 if limited_range else 0, 128, 128], np.float32)
    if limited_range:
        ycbcr *= np.array([255 / 219, 255 / 224, 255 / 224], np.float32)
    return np.clip(np.rint(ycbcr @ YCBCR_TO_RGB.T), 0, 255).astype(np.uint8)
