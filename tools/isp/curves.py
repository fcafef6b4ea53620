"""Transfer curves between linear light and display codes, both from 0 to 1."""

import numpy as np


def encode(linear: np.ndarray, curve: str | float = "srgb") -> np.ndarray:
    """`curve` is "srgb", "bt709" or a display's gamma."""
    linear = np.clip(linear, 0, 1)
    if curve == "srgb":
        return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    if curve == "bt709":
        return np.where(linear < 0.018, 4.5 * linear, 1.099 * linear**0.45 - 0.099)
    return linear ** (1 / float(curve))


def decode_srgb(coded: np.ndarray) -> np.ndarray:
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
