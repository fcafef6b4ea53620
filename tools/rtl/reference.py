"""What the model makes of a core's frames, one after another."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rcm.engine import Settings
from rcm.model.fixed import Array
from rcm.model.formats import pack, unpack
from rcm.model.history import History
from rcm.rtl.core import Core

Shot = tuple[Array, Settings | None]  # `tdata` by row and column; no settings in bypass


@dataclass
class Expected:
    frames: list[Array] = field(default_factory=list)
    # By the stage's number: its planes side by side, 16 bits each, for every sample of every frame.
    stages: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))


def to_words(core: Core, components: Sequence[Array]) -> Array:
    """In 4:2:2, Cb and Cr take turns above Y."""
    if not core.form.is_yuv:
        return components[0]
    luma, cb, cr = components
    return luma | np.stack([cb, cr], axis=-1).reshape(luma.shape) << core.bits


def to_components(core: Core, words: Array) -> list[Array]:
    if not core.form.is_yuv:
        return [words]
    return [words % (1 << core.bits), words[:, 0::2] >> core.bits, words[:, 1::2] >> core.bits]


class Reference:
    """A reset, a new size and a frame in bypass each end the history."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.reset()

    def reset(self) -> None:
        self.history = History()
        self.shape: tuple[int, ...] = ()

    def run(self, shots: Sequence[Shot]) -> Expected:
        expected = Expected()
        for frame, settings in shots:
            if settings is None or frame.shape != self.shape:
                self.reset()
            expected.frames.append(self._filter(frame, settings, expected) if settings else frame)
        return expected

    def _filter(self, frame: Array, settings: Settings, expected: Expected) -> Array:
        core, self.shape = self.core, frame.shape

        def watch(place: int, planes: list[Array]) -> None:
            is_chroma = len(planes) == 3
            number = place + is_chroma * len(core.programs[0].stages)
            wide = [plane.astype(np.uint16).astype(np.uint64) for plane in planes]
            word = np.sum([plane << np.uint64(16 * n) for n, plane in enumerate(wide)], axis=0)
            expected.stages[number] += word.ravel().tolist()

        model = replace(core.model(settings, frame.shape[1]), watch=watch)
        noisy = pack(core.form, to_components(core, frame))
        clean = model.denoise(noisy, core.controls(settings), self.history)
        return to_words(core, unpack(core.form, clean, frame.shape[1]))
