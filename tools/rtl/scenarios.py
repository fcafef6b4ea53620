"""The scenarios that `rcm verify --target rtl` puts a core through."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rcm.engine import Settings
from rcm.model.fixed import Array
from rcm.pictures.crops import centre
from rcm.rtl.core import Core
from rcm.rtl.driver import CONTROLS
from rcm.rtl.footage import Footage
from rcm.rtl.memories import memories, port_writes
from rcm.rtl.records import Access, Commit, Errand, Register, Stimulus
from rcm.rtl.scenario import Scenario, beats_of

MAX_WIDTH = 128
PICTURE_SHAPE = (48, 64)  # a simulator is slow
ODD_SIZES = ((1, 1), (2, 1), (1, 7), (2, 2), (3, 5), (5, 3), (64, 2))
PAIRED_SIZES = ((4, 1), (6, 5), (4, 3))  # a mosaic's line may end in the middle of four slots
STALLS, FEW_STALLS = (0.3, 0.3), (0.1, 0.1)


def resizing(frame: Array, bypass: bool = False) -> list[Access]:
    """A commit with nothing in the queue keeps the tables."""
    size = Access(Register.SIZE, frame.shape[0] << 16 | frame.shape[1])
    return [size, Access(Register.BYPASS, int(bypass)), Access(Register.COMMIT, 1)]


def commit_of(core: Core, settings: Settings, frame: Array, bypass: bool = False) -> Commit:
    controls, (height, width) = core.controls(settings), frame.shape
    own = {"width": width, "height": height, "bypass": int(bypass)}
    own |= {"temporal": controls.temporal, "exposure": controls.exposure}
    return Commit(own, {name: int(getattr(controls, name)) for name in CONTROLS})


class Scenarios(Footage):
    """They run in order, on a core that starts with the tables for `settings`."""

    def __init__(
        self, core: Core, settings: Settings, pictures: Sequence[Array] = (), seed: int = 0
    ) -> None:
        super().__init__(core, settings.sigma or 10, seed)
        self.settings, self.pictures = settings, pictures

    def __iter__(self) -> Iterator[Scenario]:
        for number, picture in enumerate(self.pictures):
            crop = self.of(centre(picture, *PICTURE_SHAPE))
            yield self.plain(f"picture {number + 1}", [crop], stalls=STALLS)
        yield from self.video() if self.core.temporal else self.stills()
        yield from self.reset_in_mid_frame()
        yield self.misframed()
        if self.core.axi_lite:
            yield self.bypass()
        yield self.level_change()

    def stills(self) -> Iterator[Scenario]:
        frames = [self.crop("coffee", 25, 15), self.noise(25, 15), self.extremes(25, 15)]
        yield self.plain("a photograph and random pictures, with stalls", frames, stalls=STALLS)
        yield self.at_full_rate([self.crop(name, 25, 15) for name in ("astronaut", "chelsea")])
        yield self.odd_sizes()

    def video(self) -> Iterator[Scenario]:
        """Frames must be higher than the history's latency, if they are to follow without a gap."""
        frames = self.clip("coffee", 12, 32 if self.core.form.is_bayer else 17, 5)
        yield self.plain("a clip, with stalls", frames[:3], stalls=FEW_STALLS)
        yield self.at_full_rate(frames[3:])
        yield self.odd_sizes()
        frames = [self.noise(8, 2), *self.clip("chelsea", 6, 4, 2)]
        yield replace(
            self.plain("a history that ends early", frames, cut_history=5), is_misframed=True
        )

    def plain(self, name: str, frames: Sequence[Array], **manner: Any) -> Scenario:
        """On an AXI4-Lite port, each new size is committed once the frames before it are out."""
        errands, start = [], 0
        for before, frame in zip([None, *frames], frames, strict=False):
            if self.core.axi_lite and (before is None or before.shape != frame.shape):
                errands.append(Errand(resizing(frame), start, from_pixel=start))
            start += frame.size
        stimulus = replace(Stimulus(beats_of(*frames), errands=errands), **manner)
        return Scenario(name, stimulus, [(frame, self.settings) for frame in frames])

    def loaded(self, name: str, frames: Sequence[Array], **manner: Any) -> Scenario:
        """The settings come first, from the driver or through the write port."""
        if not self.core.axi_lite:
            writes = port_writes(memories(self.core, self.settings))
            return self.plain(name, frames, writes=writes, **manner)
        errands = self.plain(name, frames).stimulus.errands
        errands[0] = Errand(commit_of(self.core, self.settings, frames[0]), 0)
        return self.plain(name, frames, errands=errands, **manner)

    def at_full_rate(self, frames: Sequence[Array]) -> Scenario:
        scenario = self.plain("frames back to back, a pixel a clock", frames, errands=[])
        return replace(scenario, at_full_rate=True)

    def odd_sizes(self) -> Scenario:
        is_paired = self.core.form.is_bayer or self.core.form.is_yuv
        sizes = PAIRED_SIZES if is_paired else ODD_SIZES
        frames = [self.noise(*size) for size in sizes for _ in range(1 + self.core.temporal)]
        return self.plain("odd sizes", frames, stalls=FEW_STALLS, sink_awaits_valid=True)

    def reset_in_mid_frame(self) -> Iterator[Scenario]:
        """The cut comes when every stage holds pixels. The source then finishes its frame."""
        width = self.shape(9, 1)[1]
        cut = self.core.latency(width) + 13
        frame, following = self.noise(width, cut // width + 3), self.noise(width, 7)
        first = self.plain("up to a reset in mid-frame", [frame], stalls=STALLS, ends_in_reset=True)
        beats = first.stimulus.beats
        yield replace(first, stimulus=replace(first.stimulus, beats=beats[:cut]))
        then = self.plain("after a reset in mid-frame", [following], stalls=STALLS)
        stimulus = replace(then.stimulus, beats=beats[cut:] + then.stimulus.beats)
        yield replace(then, stimulus=stimulus, is_misframed=True)

    def misframed(self) -> Scenario:
        """Frames with a short line, a long line and an early end; two bad sizes; a good frame."""
        frames = [self.noise(6, 4) for _ in range(4)]
        short, long, cut, good = (beats_of(frame) for frame in frames)
        short[8:12] = [short[8]._replace(ends_line=True)]
        frames[0][1, 3:] = frames[0][1, 2]
        long[11:12] = [long[11]._replace(ends_line=False), long[1], long[5]]
        del cut[15:]
        frames[2].flat[15:] = frames[2].flat[14]
        refused = [good[0]._replace(width=MAX_WIDTH + 2), good[1], good[0]._replace(height=0)]
        beats = short + long + cut + refused * (not self.core.axi_lite) + good
        scenario = self.plain("misframed input", frames, stalls=STALLS)
        return replace(
            scenario, stimulus=replace(scenario.stimulus, beats=beats), is_misframed=True
        )

    def bypass(self) -> Scenario:
        """Each commit comes in the middle of the frame before the one that it is for."""
        frames = self.clip("astronaut", 8, 6, 3)
        size, errands = frames[0].size, [Errand(resizing(frames[0]), 0)]
        for number, bypass in ((1, True), (2, False)):
            work = resizing(frames[0], bypass)
            errands.append(Errand(work, number * size - 1, from_beat=number * size - size // 2))
        stimulus = Stimulus(beats_of(*frames), STALLS, errands=errands)
        shots = list(zip(frames, (self.settings, None, self.settings), strict=True))
        return Scenario("a frame in bypass", stimulus, shots)

    def level_change(self) -> Scenario:
        """The writes are made during the first frame, and must act from the second on."""
        core = self.core
        changed = replace(self.settings, strength=self.settings.strength * 0.6 or 1)
        if core.form.is_bayer:  # a sensor's noise, so that the curve bends
            gain = 1 << core.bits - 8
            noise = {"sigma": None, "iso": None, "shot": 4 * gain, "read": 30 * gain**2}
            changed = replace(changed, black=16 * gain, strength=0.9, **noise)  # type: ignore[arg-type]
        first = replace(changed, exposure=1.1) if core.temporal else changed
        frames = self.clip("motorcycle_left", 15, 11, 2 + core.temporal)
        if core.axi_lite:
            work, way = commit_of(core, first, frames[0]), "from the driver"
            errands = [Errand(resizing(frames[0]), 0), Errand(work, frames[0].size - 1, 80)]
            stimulus = Stimulus(beats_of(*frames), (0.02, 0.1), errands=errands)
        else:
            writes, way = port_writes(memories(core, first)), "through the write port"
            stimulus = Stimulus(beats_of(*frames), (0.3, 0.1), writes=writes, writes_from_beat=80)
        shots = list(zip(frames, (self.settings, first, changed), strict=False))
        return Scenario(f"a new level {way}", stimulus, shots)
