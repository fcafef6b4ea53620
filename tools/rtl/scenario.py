"""A stimulus with what must come of it, and the verdict on what came."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rcm.model.fixed import Array
from rcm.model.kinds import kind_name
from rcm.rtl.core import Core
from rcm.rtl.records import UNKNOWN, Beat, Response, Stimulus
from rcm.rtl.reference import Expected, Shot


def beats_of(*frames: Array) -> list[Beat]:
    """The size is given with each frame's first pixel only, which is all that the core may read."""
    beats: list[Beat] = []
    for frame in frames:
        height, width = frame.shape
        start = len(beats)
        for row in frame.tolist():
            beats += [Beat(pixel, False, x + 1 == width) for x, pixel in enumerate(row)]
        beats[start] = beats[start]._replace(starts_frame=True, width=width, height=height)
    return beats


def _show(sample: int) -> str:
    return "an unknown value" if sample == UNKNOWN else str(sample)


@dataclass(frozen=True)
class Scenario:
    name: str
    stimulus: Stimulus
    frames: Sequence[Shot]  # as the core should take them
    at_full_rate: bool = False  # needs a scenario of the same frame size before it
    is_misframed: bool = False

    @property
    def played(self) -> Stimulus:
        """The stimulus, with what the bench must know of the frames."""
        return replace(
            self.stimulus,
            pixels_due=sum(frame.size for frame, _ in self.frames),
            histories=[(len(each), len(each[0])) for each, settings in self.frames if settings],
            eager_history=self.at_full_rate,
        )

    def verdict(self, core: Core, expected: Expected, response: Response) -> str | None:
        """One line on the first thing that is wrong, or None."""
        if wrong := self._first_wrong_beat(beats_of(*expected.frames), response.beats):
            return self._first_wrong_stage(core, expected, response) or wrong
        if response.fault:
            return response.fault
        if bool(response.framing_errors) != self.is_misframed:
            return "framing_error " + ("stayed low" if self.is_misframed else "rose without cause")
        return self._lateness(core, response) if self.at_full_rate else None

    def _place(self, index: int, down: int = 1, across: int = 1) -> str:
        """Of a sample that stands for so many lines and columns."""
        number = 0
        while index >= (size := self.frames[number][0].size // (down * across)):
            index, number = index - size, number + 1
        height, width = self.frames[number][0].shape
        row, column = divmod(index, width // across)
        return f"frame {number} ({width}x{height}), row {row * down}, column {column * across}"

    def _first_wrong_beat(self, expected: list[Beat], given: list[Beat]) -> str | None:
        for index, (right, beat) in enumerate(zip(expected, given, strict=False)):
            if beat.pixel != right.pixel:
                pixels = f"the core gives {_show(beat.pixel)}, the model {right.pixel}"
                return f"{self._place(index)}: {pixels}"
            if beat[:3] != right[:3]:
                signal = "tlast" if beat.starts_frame == right.starts_frame else "tuser"
                return f"{self._place(index)}: m_axis_{signal} is wrong"
        return None

    def _first_wrong_stage(self, core: Core, expected: Expected, response: Response) -> str | None:
        for placed in core.stages:
            down, across = 1 + core.form.is_bayer, 1 + (placed.layout > 1)
            words, given = expected.stages[placed.number], response.stages.get(placed.number, ())
            if len(words) * down * across < sum(frame.size for frame, _ in self.frames):
                continue  # the model passed a frame by without running this stage
            for index, (right, word) in enumerate(zip(words, given, strict=False)):
                for plane in range(placed.pipe, placed.layout):  # a guide may be dropped
                    sample = word if word == UNKNOWN else word >> 16 * plane & 65535
                    if sample != (wanted := right >> 16 * plane & 65535):
                        which = f", plane {plane}" if placed.layout > 1 else ""
                        return (
                            f"stage {placed.number} ({kind_name(placed.stage)}){which}, "
                            f"{self._place(index, down, across)}: "
                            f"the core gives {_show(sample)}, the model {wanted}"
                        )
        return None

    def _lateness(self, core: Core, response: Response) -> str | None:
        clocks_in, clocks_out = response.clocks_in, response.clocks_out
        for side, clocks in (("take", clocks_in), ("give", clocks_out)):
            if clocks[-1] - clocks[0] >= len(clocks):
                span = clocks[-1] - clocks[0] + 1
                return f"the core needs {span} clocks to {side} {len(clocks)} pixels"
        latency, stated = clocks_out[-1] - clocks_in[-1], core.latency(self.frames[0][0].shape[1])
        most_wait = 3 if core.form.is_bayer else int(core.form.is_yuv)  # for a frame's phase
        if not stated <= latency <= stated + most_wait:
            return f"the latency is {latency} clocks, not {stated}"
        return None
