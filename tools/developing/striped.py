"""A capture's stripes: what its profile states of them, and their removal."""

from dataclasses import replace

import numpy as np

from rcm.engine import Settings
from rcm.engine.destriping import Destriper, Stated
from rcm.model.stripes import StripeControls
from rcm.noise.model import Stripes
from rcm.raw.image import MONO, RawImage


def fits(stripes: Stripes, raw: RawImage) -> bool:
    """Whether the calibrated columns are this capture's."""
    offsets = stripes.column_offsets
    return offsets is not None and len(offsets) == raw.pixels.shape[1]


def capture_destriper(
    raw: RawImage, stripes: Stripes, settings: Settings, streams: bool
) -> Destriper:
    """What `stripes` leave open is measured, if the settings ask for that."""
    span, unstated = float(np.mean(raw.spans)), None if settings.destripe else 0.0
    row, column = (span * each**0.5 or unstated for each in (stripes.row, stripes.column))
    stated = Stated(row, column)
    if stripes.column_offsets is not None and fits(stripes, raw):
        stated = Stated(row, unstated, span * stripes.column_offsets)
    highest = min(round(max(raw.black) + raw.saturation * min(raw.spans)), raw.white)
    clipping = StripeControls(0, highest, raw.pattern != MONO)
    return Destriper(clipping, streams, settings.engine, stated)


def destriped(raw: RawImage, destripe: Destriper) -> RawImage:
    pixels = raw.pixels.copy()
    destripe([pixels])
    return replace(raw, pixels=pixels)
