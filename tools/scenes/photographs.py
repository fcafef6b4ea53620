"""The losslessly stored colour photographs inside scikit-image's wheel."""

from importlib.resources import files

import numpy as np
from PIL import Image

PHOTOGRAPHS = ("astronaut", "chelsea", "coffee", "motorcycle_left")


def photograph(name: str) -> np.ndarray:
    """Returns uint8 RGB. Reads the wheel's own file, since skimage.data may try to download."""
    with (files("skimage") / "data" / f"{name}.png").open("rb") as file:
        return np.array(Image.open(file).convert("RGB"))
