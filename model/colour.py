"""Colour planes to opponent planes and back.

Luma is (R + G + B) / 3; the chroma planes are (R - B) / 2 and (R - 2G + B) / 4. Integer
planes get the firmware's rounding and floating-point planes get none.
"""

import numpy as np

from rcm.model.fixed import Array, multiply_q15, shift_even, wrap16

THIRD = 10923  # in Q15
NEUTRAL = 128  # 8-bit chroma of gray


def to_opponent(colours: list[Array], wide: bool) -> list[Array]:
    red, green, blue = colours
    if red.dtype.kind == "f":
        neutral = 0 if wide else NEUTRAL
        u, v = (red - blue) / 2, (red - 2 * green + blue) / 4
        return [(red + green + blue) / 3, u + neutral, v + neutral]
    if wide:  # lifting steps keep every value within 16 bits; exact up to 12-bit input
        u = (red - blue) >> 1
        v = (blue + u - green) >> 1
        return [green + v + multiply_q15(v, THIRD), u, v]
    u, v = shift_even(red - blue, 1), shift_even(red - 2 * green + blue, 2)
    luma = multiply_q15(red + green + blue, THIRD)
    return [luma, np.minimum(u + NEUTRAL, 255), np.minimum(v + NEUTRAL, 255)]


def from_opponent(planes: list[Array], wide: bool) -> list[Array]:
    luma, u, v = planes
    if not wide:
        u, v = u - NEUTRAL, v - NEUTRAL
    exact = luma.dtype.kind == "f"
    green = luma - v - (v / 3 if exact else multiply_q15(v, THIRD))
    colours = [green + 2 * v + u, green, green + 2 * v - u]
    if not wide:
        return [np.clip(colour, 0, 255) for colour in colours]
    return colours if exact else [wrap16(colour) for colour in colours]
