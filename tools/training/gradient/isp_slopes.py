"""Develops a mosaic with the real pipeline, and passes a gradient back through a linear twin."""

from functools import cache

import numpy as np
from scipy import ndimage

from rcm.isp import blocks, curves
from rcm.isp.config import Config
from rcm.isp.pipeline import Signal, develop, settle
from rcm.model.fixed import Array
from rcm.raw.image import MONO, RawImage

SLOPE_REACH = 12  # codes each way; a pure gamma has no finite slope at black
BILINEAR = np.outer([0.5, 1, 0.5], [0.5, 1, 0.5])
CROSS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 4


@cache
def _gamma_slopes(curve: str | float) -> Array:
    """In 8-bit codes, for each linear code. Clipped samples have none."""
    light = (np.arange(blocks.WHITE + 1) - blocks.BLACK) / blocks.SPAN
    below, above = (
        curves.encode(light + way * SLOPE_REACH / blocks.SPAN, curve) for way in (-1, 1)
    )
    return (255 * (above - below) / (2 * SLOPE_REACH) * (light < 1)).astype(np.float32)


def _through_ahd_green(slopes: Array, mosaic: Array, green: Array) -> Array:
    """`slopes` are those of the guessed greens. Each went one way or both, and may have been held
    at a neighbour's value; its result tells which."""
    height, width = mosaic.shape
    padded, total = (
        np.pad(mosaic.astype(np.float32), 2, "reflect"),
        np.zeros((height + 4, width + 4), np.float32),
    )
    for site in (0, 1):
        own, ways = np.s_[site::2, site::2], []
        for dy, dx in ((0, 1), (1, 0)):
            taps = [
                np.s_[
                    2 + site + n * dy : 2 + height + n * dy : 2,
                    2 + site + n * dx : 2 + width + n * dx : 2,
                ]
                for n in range(-2, 3)
            ]
            first, before, centre, after, last = (padded[tap] for tap in taps)
            guess = (before + after + centre) / 2 - (first + last) / 4
            held = np.clip(guess, np.minimum(before, after), np.maximum(before, after))
            ways.append((taps, held != guess, held == before, np.abs(held - green[own]) + 1e-3))
        misses = ways[0][-1] + ways[1][-1]
        for taps, is_held, at_before, miss in ways:
            share = slopes[own] * (1 - miss / misses)
            pinned = share * is_held
            half, before = (share - pinned) / 2, pinned * at_before
            parts = -half / 2, half + before, half, half + pinned - before, -half / 2
            for tap, part in zip(taps, parts, strict=True):
                total[tap] += part
    return total[2:-2, 2:-2]


def _through_demosaic(slopes: Array, config: Config, mosaic: Array, greens: Array) -> Array:
    """For an RGGB mosaic, and the green plane that was made of it."""
    red, green, blue = slopes
    own = np.zeros_like(green)
    if not config.demosaic.enabled:
        own[:] = green
        own[::2, ::2], own[1::2, 1::2] = red[::2, ::2], blue[1::2, 1::2]
        return own
    own[::2, ::2] = ndimage.convolve(red, BILINEAR, mode="constant")[::2, ::2]
    own[1::2, 1::2] = ndimage.convolve(blue, BILINEAR, mode="constant")[1::2, 1::2]
    if config.demosaic.method == "ahd":  # which spreads red and blue as differences from green
        green = green + red + blue - own
    guessed = green.copy()
    guessed[::2, 1::2] = guessed[1::2, ::2] = 0
    if config.demosaic.method == "ahd":
        return own + green - guessed + _through_ahd_green(guessed, mosaic, greens)
    return own + green - guessed + ndimage.convolve(guessed, CROSS, mode="constant")


class Developed:
    """A 14-bit RGGB or mono mosaic, taken from the white balance to the gamma."""

    def __init__(self, raw: RawImage, config: Config) -> None:
        self._raw, self._config = raw, settle(raw, config)
        self.picture = develop(raw, self._config.without(["yuv"]), tap=self._keep)

    def _keep(self, block: str, signal: Signal) -> None:
        if block == "white_balance" and isinstance(signal, RawImage):
            self._balanced = signal.pixels
        elif block == "demosaic" and isinstance(signal, np.ndarray):
            self._greens = signal[len(signal) // 2].copy()  # the matrix works in place
        elif block == "colour_matrix" and isinstance(signal, np.ndarray):
            self._linear = signal

    def pass_back(self, slopes: Array) -> Array:
        """From a gradient for the picture, colours first, to one for the mosaic."""
        config, raw = self._config, self._raw
        curve = config.gamma.curve if config.gamma.enabled else 1.0
        slopes = slopes * _gamma_slopes(curve).take(self._linear)
        if raw.pattern != MONO and config.colour_matrix.enabled:
            slopes = np.tensordot(np.array(config.colour_matrix.matrix, np.float32).T, slopes, 1)
        slopes = (
            slopes[0]
            if raw.pattern == MONO
            else _through_demosaic(slopes, config, self._balanced, self._greens)
        )
        if config.white_balance.enabled:
            gains = np.array(config.white_balance.gains)
            gains *= config.digital_gain / gains.min()
            for site, channel in enumerate(raw.channels):
                slopes[site // 2 :: 2, site % 2 :: 2] *= gains[channel]
        return slopes * (self._balanced < blocks.WHITE)
