"""A whole frame through the model: what the firmware must give, byte for byte."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from functools import partial

import numpy as np

from rcm.model import bayer, colour, estimator, ranges, tracking
from rcm.model.cascade import Cascade, can_weigh
from rcm.model.fixed import OCTAVE, Array, exp2, mix, shift_even
from rcm.model.formats import Format, Packing, pack, unpack
from rcm.model.history import History, PipeHistory, Recall, exposed, exposed_bytes, exposed_mosaic
from rcm.model.program import Layout, Noise, Program, Role, TableSet
from rcm.model.ranges import Range
from rcm.model.stage import require
from rcm.model.steering import (
    ONE,
    SILENT,
    Controls,
    Source,
    Steering,
    sensor_noise,
    steer,
    steer_to_level,
)

WORKING_BITS = 14


class Flag(IntFlag):
    """The firmware's `rcm_flag`."""

    MEASURE = 1
    GRAIN = 2
    NEAREST_LEVEL = 4
    LIMITED_RANGE = 8
    REPAIR_DEFECTS = 16
    PLAIN_C = 32
    TEMPORAL = 64
    MOTION = 128
    FROM_OUTPUT = 256
    NO_AVX512 = 512


def layouts(form: Format) -> list[Layout]:
    """The program that each of the format's pipes runs."""
    if form.is_yuv:
        return [Layout.GRAY, Layout.COLOUR]
    return [Layout.BAYER if form.is_bayer else Layout.COLOUR if form.is_rgb else Layout.GRAY]


def _rescale(plane: Array, bits: int, new_bits: int) -> Array:
    if plane.dtype.kind == "f":
        return plane * 2.0 ** (new_bits - bits)
    return plane << new_bits - bits if new_bits >= bits else shift_even(plane, bits - new_bits)


def _working_bits(program: Program) -> int:
    return WORKING_BITS if program.wide else 8


def _quantise(plane: Array, bits: int) -> Array:
    return np.clip(np.rint(plane), 0, (1 << bits) - 1).astype(np.int32)


def _pipe_planes(form: Format, components: list[Array]) -> list[list[Array]]:
    """Chroma is filtered at its own size, beside a guide: luma averaged to its width."""
    if not form.is_yuv:
        return [components]
    luma, cb, cr = components
    down, across = form.subsampling
    lines = np.pad(luma[::down], ((0, 0), (0, luma.shape[1] % across)), "edge")
    return [[luma], [(lines[:, ::across] + lines[:, across - 1 :: across] + 1) >> 1, cb, cr]]


def _is_negligible(program: Program, steering: Steering, pipe: int, controls: Controls) -> bool:
    """Noise under half a code is less than 8-bit opponent planes would add by rounding."""
    levels = [steering.luma] if pipe == 0 else []
    levels += [steering.chroma] if program.layout != Layout.GRAY else []
    if Role.VIDEO in program.role and controls.strength:  # time may filter where space does not
        levels.append(steering.level)
    return max(levels) <= (SILENT if program.wide else -OCTAVE)


@dataclass(frozen=True)
class Model:
    """The counterpart of a firmware context."""

    table_set: TableSet
    form: Format
    width: int
    flags: Flag = Flag(0)  # noqa: RUF009 (flags are immutable)
    floating: bool = False  # the twin: the same tables, with no rounding between input and output
    weighted: bool = False
    watch: Callable[[int, list[Array]], None] | None = None

    def check(self, controls: Controls) -> None:
        """Raises RcmError if the tables cannot filter this format with these controls."""
        for pipe in range(len(layouts(self.form))):
            program = self.program(pipe)
            if self.form.is_bayer:
                sensor_noise(program, controls, self.form.bits)
            else:
                steer(program, replace(controls, measured=(None, None)), pipe)

    def measure(self, frame: Sequence[Array], within: Range | None = None) -> list[Array | None]:
        """Each pipe's noise features. They are integers for the float twin too."""
        results = []
        for pipe, planes in enumerate(
            _pipe_planes(self.form, unpack(self.form, frame, self.width))
        ):
            program = self.program(pipe)
            planes = self._working_planes(planes, program, within)
            planes = [_rescale(plane, _working_bits(program), WORKING_BITS) for plane in planes]
            results.append(estimator.measure(program.estimator, planes, self._clip_points(within)))
        return results

    @property
    def feature_counts(self) -> list[int]:
        programs = map(self.program, range(len(layouts(self.form))))
        return [estimator.feature_count(each.estimator, each.layout) for each in programs]

    def denoise(
        self, frame: Sequence[Array], controls: Controls, history: History | None = None
    ) -> list[Array]:
        """With Flag.TEMPORAL, `history` is read and then brought up to date."""
        history = history or History()
        if self.flags & Flag.FROM_OUTPUT:
            history.pipes = self._output_as_history(history.output, controls)
        components = unpack(self.form, frame, self.width)
        if self.form.is_bayer:
            results = [self._denoise_mosaic(components[0], controls, history.pipes[0])]
        else:
            results = []
            for pipe, planes in enumerate(_pipe_planes(self.form, components)):
                kept = history.pipes[pipe]
                tracked = self._tracked(controls, pipe, kept)
                # A chroma pipe's first plane is only its guide.
                results += self._denoise_planes(planes, tracked, pipe, kept)[pipe:]
        history.output = pack(self.form, results, frame)
        return list(history.output)

    def cascade(self, controls: Controls, pipe: int = 0) -> Cascade | None:
        """A gray, RGB or YUV pipe's stages as the controls set them; None if it is bypassed."""
        program = self.program(pipe)
        steering = steer(program, controls, pipe)
        if _is_negligible(program, steering, pipe, controls):
            return None
        return self._cascade(program, steering, controls)

    def mosaic_cascade(self, controls: Controls) -> tuple[Cascade | None, bayer.Curve, int]:
        """The same for a mosaic, with its curve and the bias to restore it with."""
        program, curve = self.program(0), self._curve(controls)
        silent = controls.source == Source.SIGMA and controls.sigma == 0
        steering = steer_to_level(program, controls, Noise.SIGMA, SILENT if silent else curve.level)
        if _is_negligible(program, steering, 0, controls):
            return None, curve, 0
        # Noise that a low strength leaves in needs no making up for.
        weakness = min(max(steering.luma, steering.chroma) - curve.level, 0)
        bias = curve.bias * exp2(2 * weakness + 8 * OCTAVE) >> 8
        return self._cascade(program, steering, controls), curve, bias

    def _tracked(self, controls: Controls, pipe: int, kept: PipeHistory) -> Controls:
        """The controls, with measured noise as it has been followed from frame to frame."""
        measuring = self.program(pipe).estimator
        tracks = self.flags & Flag.TEMPORAL and measuring and measuring.voter
        features = controls.measured[pipe] if controls.source == Source.MEASURED else None
        if not tracks or features is None:
            kept.track = None
            return controls
        before = kept.track if controls.exposure == ONE else None
        kept.track = tracking.follow(before, features, kept.flicker)
        return replace(controls, measured=[tracking.features_of(kept.track)] * 2)

    def _output_as_history(
        self, output: Sequence[Array] | None, controls: Controls
    ) -> list[PipeHistory]:
        if output is None:
            return History().pipes
        components, pipes = unpack(self.form, output, self.width), []
        if self.form.is_bayer:
            return [PipeHistory(self._stabilised(components[0], controls))]
        for pipe, planes in enumerate(_pipe_planes(self.form, components)):
            program = self.program(pipe)
            planes = list(map(self._number, planes))
            if program.echoes:
                pipes.append(PipeHistory(planes))
                continue
            planes = self._working_planes(planes, program, controls.range)
            bits = _working_bits(program), WORKING_BITS
            pipes.append(PipeHistory([_rescale(plane, *bits) for plane in planes]))
        return pipes

    def program(self, pipe: int) -> Program:
        role = Role.VIDEO if self.flags & Flag.TEMPORAL else Role.PICTURE
        has_colour = any(each.slot == (Layout.COLOUR, role) for each in self.table_set.programs)
        # Chroma at full size is more like RGB's, so it prefers the colour program.
        if pipe and not (self.form.packing == Packing.I444 and has_colour):
            role |= Role.CHROMA
        program = self.table_set.program(layouts(self.form)[pipe], role)
        require(
            program.wide or self.form.bits == 8,
            f"the tables '{self.table_set.name}' are 8-bit; "
            f"use the preset fast or best for {self.form.bits}-bit samples",
        )
        require(
            not self.weighted or can_weigh(program),
            "reliability weighting needs the preset paper, or a table set trained like it",
        )
        return program

    def _clip_points(self, within: Range | None) -> Range:
        if within:
            return 0, ranges.WHITE
        if self.flags & Flag.LIMITED_RANGE:
            return 16 << 6, 235 << 6
        return 0, (1 << WORKING_BITS) - (1 << WORKING_BITS >> self.form.bits)

    def _cascade(self, program: Program, steering: Steering, controls: Controls) -> Cascade:
        return Cascade(
            program,
            steering,
            bool(self.flags & Flag.NEAREST_LEVEL),
            self.weighted,
            self._clip_points(controls.range),
            self.watch,
            controls.temporal,
            bool(self.flags & Flag.FROM_OUTPUT),
        )

    def _number(self, plane: Array) -> Array:
        return plane.astype(np.float64) if self.floating else plane

    def _working_planes(
        self, planes: list[Array], program: Program, within: Range | None
    ) -> list[Array]:
        bits = self.form.bits, _working_bits(program)
        planes = [ranges.stretch(p, within) if within else _rescale(p, *bits) for p in planes]
        return colour.to_opponent(planes, program.wide) if self.form.is_rgb else planes

    def _filter(
        self, cascade: Cascade, planes: list[Array], grain: int, recall: Recall
    ) -> list[Array]:
        luma, *chroma = cascade.run(planes, final=False, recall=recall)
        if self.floating:
            return [luma + (planes[0] - luma) * grain / 256, *chroma]
        return [mix(luma, planes[0], grain), *chroma]

    def _echoed(
        self, cascade: Cascade, planes: list[Array], exposure: int, pipe: int, kept: PipeHistory
    ) -> list[Array]:
        def adjust(history: list[Array]) -> list[Array]:
            zero = colour.NEUTRAL if pipe else cascade.clip_points[0] >> 6
            history = exposed_bytes(history, exposure, zero)
            if not self.flags & Flag.LIMITED_RANGE:
                return history
            legal = ranges.LEGAL_CHROMA if pipe else ranges.LEGAL_LUMA
            return [ranges.keep_within(*pair, legal) for pair in zip(history, planes, strict=True)]

        return cascade.echo(planes, Recall(kept, adjust, with_motion=False))

    def _denoise_planes(
        self, planes: list[Array], controls: Controls, pipe: int, kept: PipeHistory
    ) -> list[Array]:
        if (cascade := self.cascade(controls, pipe)) is None:
            kept.planes = kept.flicker = None
            return planes
        program, bits, within = cascade.program, self.form.bits, controls.range
        noisy = self._working_planes([self._number(plane) for plane in planes], program, within)
        neutral = 0 if self.form.is_rgb and program.wide else colour.NEUTRAL << 6
        zeros = cascade.clip_points[0], neutral, neutral
        adjust = partial(exposed, exposure=controls.exposure, zeros=zeros)
        recall = Recall(kept, adjust, bool(self.flags & Flag.MOTION))
        planes = self._filter(cascade, noisy, 0 if pipe else controls.grain, recall)
        if self.form.is_rgb:
            planes = colour.from_opponent(planes, program.wide)
        # Fed back with the output, the final stages' corrections would pile up.
        if pipe == 0 and not cascade.from_output:
            planes = cascade.run(planes, final=True)
        if self.flags & Flag.LIMITED_RANGE:
            low, high = ranges.LEGAL_CHROMA if pipe else ranges.LEGAL_LUMA
            legal = low << _working_bits(program) - 8, high << _working_bits(program) - 8
            planes = [ranges.keep_within(*pair, legal) for pair in zip(planes, noisy, strict=True)]
        if program.echoes:
            planes = self._echoed(cascade, planes, controls.exposure, pipe, kept)
        if within:
            return [_quantise(ranges.unstretch(plane, within), bits) for plane in planes]
        return [_quantise(_rescale(plane, _working_bits(program), bits), bits) for plane in planes]

    def _curve(self, controls: Controls) -> bayer.Curve:
        return bayer.make_curve(*sensor_noise(self.program(0), controls, self.form.bits))

    def _stabilised(self, mosaic: Array, controls: Controls) -> list[Array]:
        curve, sites = (
            self._curve(controls),
            bayer.split(mosaic, self.form.packing - Packing.BAYER_RGGB),
        )
        signals = (self._number(site - controls.black) for site in sites)
        signals = (_rescale(signal, self.form.bits, WORKING_BITS) for signal in signals)
        return bayer.to_opponent([bayer.stabilise(signal, curve) for signal in signals])

    def _denoise_mosaic(self, mosaic: Array, controls: Controls, kept: PipeHistory) -> Array:
        bits, black = self.form.bits, controls.black
        cascade, curve, bias = self.mosaic_cascade(controls)
        sites = bayer.split(mosaic, self.form.packing - Packing.BAYER_RGGB)
        if self.flags & Flag.REPAIR_DEFECTS:
            mosaic[:] = bayer.repair_defects(mosaic, black, WORKING_BITS - bits, curve)
        if cascade is None:
            kept.planes = None
            return mosaic
        old_curve, kept.curve = kept.curve or curve, curve
        adjust = partial(exposed_mosaic, exposure=controls.exposure, old=old_curve, new=curve)
        recall = Recall(kept, adjust, bool(self.flags & Flag.MOTION))
        planes = self._filter(cascade, self._stabilised(mosaic, controls), controls.grain, recall)
        for site, stable in zip(sites, bayer.from_opponent(planes), strict=True):
            signal = _rescale(bayer.restore(stable, curve, bias), WORKING_BITS, bits)
            site[:] = _quantise(signal + black, bits)
        return mosaic
