"""A 10-bit sensor, modelled in electrons. It shares no code with the noise that training makes."""

from dataclasses import dataclass

import numpy as np

BLACK, WHITE = 64, 1023
FULL_WELL = 5200  # electrons at white, at ISO 100
READ, ROW, COLUMN = 2.2, 0.5, 0.45  # deviations, in electrons
CONVERTER = 0.45  # in codes
UNEVENNESS, HOT_SHARE = 0.008, 2e-4
CORNER_LIGHT = 0.6
WHITE_BALANCE = np.array([1.9, 1.0, 1.7])
COLOUR_MATRIX = np.array([[1.62, -0.47, -0.15], [-0.27, 1.55, -0.28], [0.02, -0.58, 1.56]])


def light_of(picture: np.ndarray) -> np.ndarray:
    """What the sensor's three colours see of an sRGB picture, from 0 to 1."""
    coded = picture / 255
    linear = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    return np.maximum(linear @ np.linalg.inv(COLOUR_MATRIX).T, 0) / WHITE_BALANCE


@dataclass(frozen=True)
class Sensor:
    """RGGB, behind a lens that darkens the corners."""

    height: int
    width: int

    def _signal(self, light: np.ndarray) -> np.ndarray:
        rows, columns = np.indices((self.height, self.width))
        mosaic = np.broadcast_to(light, (*rows.shape, 3))[rows, columns, rows % 2 + columns % 2]
        radius = ((2 * rows / self.height - 1) ** 2 + (2 * columns / self.width - 1) ** 2) / 2
        return mosaic * (1 - (1 - CORNER_LIGHT) * radius)

    def ideal(self, light: np.ndarray) -> np.ndarray:
        """In codes, unrounded."""
        return np.minimum(BLACK + (WHITE - BLACK) * self._signal(light), WHITE)

    def capture(self, light: np.ndarray, iso: float, rng: np.random.Generator) -> np.ndarray:
        """The exposure shortens as the gain rises."""
        shape, electrons_at_white = (self.height, self.width), FULL_WELL * 100 / iso
        fixed = np.random.default_rng(0)
        gains, columns = fixed.normal(1, UNEVENNESS, shape), fixed.normal(0, COLUMN, self.width)
        leaks = (fixed.random(shape) < HOT_SHARE) * fixed.uniform(30, 600, shape)
        electrons = rng.poisson(self._signal(light) * electrons_at_white * gains + leaks) + columns
        electrons += rng.normal(0, READ, shape) + rng.normal(0, ROW, (self.height, 1))
        codes = electrons * (WHITE - BLACK) / electrons_at_white + rng.normal(0, CONVERTER, shape)
        return np.clip(np.rint(BLACK + codes), 0, WHITE).astype(np.uint16)
