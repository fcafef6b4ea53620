"""Real photographs without a download: those inside scikit-image's wheel."""

from functools import cache

import skimage.data

from rcm.pictures.crops import centre
from rcm.scoring import add_white_noise


@cache
def _whole(name):
    return getattr(skimage.data, name)()


def photograph(name="astronaut", height=None, width=None):
    """The centre of astronaut, chelsea, coffee, rocket (colour), camera, coins or moon (gray)."""
    whole = _whole(name)
    height, width = height or whole.shape[0], width or height or whole.shape[1]
    assert height <= whole.shape[0] and width <= whole.shape[1], f"{name} is {whole.shape}"
    return centre(whole, height, width).copy()


def noisy_photograph(name="astronaut", height=None, width=None, sigma=15):
    """Returns (noisy, clean)."""
    clean = photograph(name, height, width)
    return add_white_noise(clean, sigma, 0), clean
