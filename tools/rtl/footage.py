"""Small frames for the bench, as a core's `tdata` by row and column."""

import numpy as np

from rcm.model.fixed import Array
from rcm.pictures.crops import centre
from rcm.rtl.core import Core
from rcm.rtl.reference import to_words
from rcm.scenes import photograph


class Footage:
    """Sizes are rounded up to ones that the core takes."""

    def __init__(self, core: Core, sigma: float, seed: int) -> None:
        self.core, self.sigma = core, sigma
        self._rng = np.random.default_rng(seed)

    def shape(self, width: int, height: int) -> tuple[int, int]:
        form = self.core.form
        if form.is_bayer or form.is_yuv:
            width = max(width + width % 2, 4)
        return height + height % 2 * form.is_bayer, width

    def of(self, picture: Array) -> Array:
        """From one or three planes on the scale of 255. Deeper bits are random."""
        extra = self.core.bits - 8
        codes = np.clip(np.atleast_3d(picture), 0, 255).astype(int) << extra
        codes = codes | self._rng.integers(1 << extra, size=codes.shape)
        return self._words(codes if codes.shape[2] == 3 else codes.repeat(3, axis=2))

    def _words(self, codes: Array) -> Array:
        if self.core.form.is_bayer:
            rows, columns = np.indices(codes.shape[:2])
            return codes[rows, columns, rows % 2 + columns % 2]
        return to_words(self.core, [codes[..., 1], codes[:, ::2, 2], codes[:, ::2, 0]])

    def crop(self, name: str, width: int, height: int) -> Array:
        return self.clip(name, width, height, 1)[0]

    def clip(self, name: str, width: int, height: int, count: int) -> list[Array]:
        """A still scene under fresh noise, whose last third slides."""
        scene = centre(photograph(name)[::4, ::4], *self.shape(width, height)).astype(float)
        frames = []
        for _ in range(count):
            frames.append(self.of(np.rint(scene + self._rng.normal(0, self.sigma, scene.shape))))
            scene[:, -width // 3 :] = np.roll(scene[:, -width // 3 :], 3, axis=0)
        return frames

    def noise(self, width: int, height: int) -> Array:
        """Its contrast grows from none to full, so that it reaches every entry of a table."""
        shape = self.shape(width, height)
        contrast = np.geomspace(2, 512, shape[0] * shape[1]).reshape(*shape, 1)
        swings = self._rng.uniform(-0.5, 0.5, (*shape, 3))
        return self.of(self._rng.integers(256, size=3) + contrast * swings)

    def extremes(self, width: int, height: int) -> Array:
        bits = self._rng.integers(2, size=(*self.shape(width, height), 3))
        return self._words(bits * ((1 << self.core.bits) - 1))
