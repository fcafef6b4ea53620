"""A frame as a gray or RGB picture."""

import numpy as np

from rcm.model.formats import unpack
from rcm.pictures.samples import stretch
from rcm.video.formats import FrameLayout

# BT.601, from full-range Y, Cb and Cr to R, G and B.
YCBCR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


def frame_pixels(layout: FrameLayout, frame: bytearray, limited_range: bool) -> np.ndarray:
    form = layout.form
    components = unpack(form, layout.planes(frame), layout.width)
    if not form.is_yuv:
        return stretch(np.dstack(components) if form.is_rgb else components[0], 2**form.bits - 1)
    chroma = np.dstack(components[1:]).repeat(2 if form.is_planar else 1, axis=0).repeat(2, axis=1)
    ycbcr = np.dstack([components[0], chroma[: layout.height, : layout.width]]).astype(np.float32)
    ycbcr -= np.array([16 if limited_range else 0, 128, 128], np.float32)
    if limited_range:
        ycbcr *= np.array([255 / 219, 255 / 224, 255 / 224], np.float32)
    return np.clip(np.rint(ycbcr @ YCBCR_TO_RGB.T), 0, 255).astype(np.uint8)
