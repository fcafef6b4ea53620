"""What a table set costs: the frames that show it, and the builds that they run on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag
from rcm.model.grouped import Diffuse
from rcm.model.means import Triple
from rcm.model.motion import BLOCK
from rcm.model.statistics import band_period
from rcm.model.steering import ONE, Controls, Source
from rcm.verify.job import Reply
from rcm.verify.script import GIVEN, Case, Context, Script
from rcm.verify.vectors.frames import dotted_frame, moving_frames, noisy_frame, random_frame
from rcm.verify.vectors.subject import NO_FLAGS, USUAL_SIGMA, Subject, at_sigma

TIMED_LINES = 8
WARMING_LINES = 8  # beyond the latency, so that the last stage too has left the frame's top
# Starting costs most between two rungs, and differs from pair to pair.
SIGMAS = np.geomspace(0.7, 90, 22).tolist()
BLIND = Controls(source=Source.MEASURED)
VIDEO_MODES = {
    "history": Flag.TEMPORAL,
    "motion": Flag.TEMPORAL | Flag.MOTION,
    "output": Flag.TEMPORAL | Flag.FROM_OUTPUT,
}


@dataclass(frozen=True)
class Figures:
    """Sizes and the first two counts are of the smallest build, at one level. The others are of
    the whole library. A figure is None where it cannot be had."""

    code_bytes: int
    table_bytes: int
    ram_bytes: int
    stack_bytes: int | None
    instructions_per_pixel: float | None
    instructions_to_start: int | None
    worst_start: int | None = None
    worst_line: int | None = None
    worst_flush: int | None = None
    worst_start_measuring: int | None = None
    worst_line_measuring: int | None = None
    worst_flush_measuring: int | None = None
    mean_line: int | None = None
    mean_line_measuring: int | None = None


@dataclass(frozen=True)
class Timing:
    """The cases that give a table set's figures."""

    form: Format
    width: int
    room: Case  # runs nothing; it only shows whether `usual` fits the target
    usual: Case
    worst: Case
    worst_measuring: Case | None
    flags: Flag = NO_FLAGS  # those of video


def _period(form: Format, width: int, flags: Flag) -> int:
    """Enough lines for all the work that only some lines have."""
    shared = 2 if form.is_bayer else form.subsampling[0]  # lines to a row
    lines = BLOCK * shared if Flag.TEMPORAL in flags else TIMED_LINES
    if Flag.MEASURE in flags:
        chroma = band_period(-(-width // form.subsampling[1])) * shared
        lines = max(lines, band_period(width), chroma)
    return lines + lines % shared


def _warming(subject: Subject, form: Format, width: int, flags: Flag) -> int:
    """After so many lines, every stage is busy, and a measured band's blocks are voting."""
    _, lines = subject.tables.native.needs(width, form, flags)
    if Flag.MEASURE in flags:
        lines = max(lines, _period(form, width, flags) + WARMING_LINES)
    return lines + lines % 2 + WARMING_LINES


def _usual(form: Format, width: int, warming: int, flags: Flag, script: Script) -> None:
    """The second of its feeds is timed; in video, the second frame's. A history is read ahead, so
    that frame goes on for as many lines again as it took to warm."""
    context, period = script.context(form, width, flags), _period(form, width, flags)
    if Flag.TEMPORAL in flags:
        context.in_place = True
        first, frame = moving_frames(form, width, 2 * warming + period, USUAL_SIGMA, 2)
        context.stream(first, at_sigma(USUAL_SIGMA))
    else:
        frame = noisy_frame(form, width, warming + period, USUAL_SIGMA)
    stream = context.start(frame, at_sigma(USUAL_SIGMA))
    stream.feed(warming)
    stream.feed(period)
    stream.finish()


def _stacked(*parts: Sequence[Array]) -> list[Array]:
    return [np.vstack(planes) for planes in zip(*parts, strict=True)]


def _hard_frames(form: Format, width: int, height: int, period: int) -> list[list[Array]]:
    """Two frames of a moving photograph. Below it, random bytes and dots change places, so that
    nothing matches. They come twice, because the motion search sees them a period late."""
    random, dots = random_frame(form, width, period, False), dotted_frame(form, width, period)
    first, second = moving_frames(form, width, height, USUAL_SIGMA, 2)
    return [_stacked(first, dots, random, dots, random), _stacked(second, *[random, dots] * 2)]


def _start_at_each_level(context: Context) -> None:
    form, width = context.model.form, context.model.width
    if Flag.MEASURE not in context.model.flags:
        for sigma in SIGMAS:
            context.set_controls(at_sigma(sigma))
            context.step("START", GIVEN)
        return
    for sigma, grainy in ((8, True), (22, False)):
        frame = noisy_frame(form, width, 32 * form.subsampling[0], sigma, grainy)
        context.stream(frame, Controls())
        for aim in SIGMAS:
            context.set_controls(replace(BLIND, strength=round(ONE * aim / sigma)))
            context.step("START", GIVEN)


def _worst(form: Format, width: int, warming: int, flags: Flag, script: Script) -> None:
    """The last frame is fed in three parts, of which the second gives the mean line."""
    context, period = script.context(form, width, flags), _period(form, width, flags)
    first, frame = _hard_frames(form, width, warming + period + period % 2, period + period % 2)
    # Dots count as defects only where they stand far above the noise.
    controls = BLIND if Flag.MEASURE in flags else at_sigma(6 if form.is_bayer else 22)
    if Flag.TEMPORAL in flags:
        context.in_place = True
        context.stream(first, at_sigma(22) if Flag.MEASURE in flags else controls)
    else:
        _start_at_each_level(context)
    stream = context.start(frame, controls)
    stream.feed(warming)
    stream.feed(period)
    stream.finish()


def worst_case(subject: Subject, title: str, form: Format, width: int, flags: Flag) -> Case:
    play = partial(_worst, form, width, _warming(subject, form, width, flags), flags)
    return Case(title, subject.stored, play)


def timing_of(
    subject: Subject, name: str, form: Format, width: int, flags: Flag = NO_FLAGS
) -> Timing:
    """`flags` are none, or one of `VIDEO_MODES`."""
    small, nearest = subject.one_level(form, False, flags), flags | Flag.NEAREST_LEVEL
    title = f"{name} {width} wide" + ", video" * bool(flags)
    usual = partial(_usual, form, width, _warming(subject, form, width, nearest), nearest)
    worst, repair = f"{title}, for the worst figures", Flag.REPAIR_DEFECTS if form.is_bayer else 0
    measuring = not form.is_bayer and not subject.lack(form, Source.MEASURED, flags)
    return Timing(
        form,
        width,
        Case(title, small, lambda script: script.context(form, width, nearest).lines),
        Case(f"{title}, for the figures", small, usual),
        worst_case(subject, worst, form, width, flags | repair),
        worst_case(subject, f"{worst}, measuring", form, width, flags | Flag.MEASURE)
        if measuring
        else None,
        flags,
    )


def switches_for(timing: Timing, isa: str) -> list[str]:
    """The smallest build that runs the usual case."""
    case, form, is_video = timing.usual, timing.form, Flag.TEMPORAL in timing.flags
    stages = [stage for program in case.blob.table_set.programs for stage in program.stages]
    wide = [program.wide for program in case.blob.table_set.programs]
    grouped = any(isinstance(stage, Diffuse) for stage in stages)
    wanted = {
        "TRIPLE": not all(wide),
        "PAPER": any(
            not (stage.wide or stage.for_video or isinstance(stage, Triple | Diffuse))
            for stage in stages
        ),
        "GAIN": any(wide) or is_video or grouped,
        "GROUPED": grouped,
        "TEMPORAL": is_video,
        "MOTION": Flag.MOTION in timing.flags,
        "RGB": form.is_rgb,
        "YUV": form.is_yuv,
        "BAYER": form.is_bayer,
        # For gray triples, the DSP extension has no kernels.
        "SIMD": isa != "scalar"
        and (isa != "dsp" or any(wide) or is_video or grouped or form.is_rgb or form.is_yuv),
    }
    return ["-DRCM_WITH_ALL=0", *(f"-DRCM_WITH_{name}=1" for name, on in wanted.items() if on)]


def _last(replies: Sequence[Reply], kind: str) -> Reply:
    return next(reply for reply in reversed(replies) if reply.step.kind == kind)


def _hundreds(instructions: float) -> int | None:
    return int(round(instructions, -2)) if instructions else None


def _mean_line(feed: Reply) -> float:
    _, _, _, lines, _ = feed.step.arguments
    assert isinstance(lines, int)
    return feed.instructions / lines


def usual_figures(timing: Timing, replies: Sequence[Reply], code_bytes: int) -> Figures:
    feeds = [reply for reply in replies if reply.step.kind == "FEED"]
    per_pixel = _mean_line(feeds[-2 if Flag.TEMPORAL in timing.flags else -1]) / timing.width
    return Figures(
        code_bytes,
        len(timing.usual.blob.data),
        _last(replies, "OPEN").asked_bytes + _last(replies, "QUERY").asked_bytes,
        max(reply.stack_bytes for reply in replies) or None,
        round(per_pixel, 1) or None,
        _hundreds(_last(replies, "START").instructions),
    )


def worst_figures(replies: Sequence[Reply]) -> dict[str, int | None]:
    """The flush includes every pull after it, and rcm_get_noise."""

    def worst(kind: str) -> float:
        return max(reply.worst_instructions for reply in replies if reply.step.kind == kind)

    ending = {r.step.kind: r for r in replies if r.step.kind in ("FLUSH", "GET_NOISE", "DRAIN")}
    *_, steady, _ = (reply for reply in replies if reply.step.kind == "FEED")
    return {
        "mean_line": _hundreds(_mean_line(steady)),
        "worst_start": _hundreds(worst("START")),
        "worst_line": _hundreds(worst("FEED")),
        "worst_flush": _hundreds(sum(reply.instructions for reply in ending.values())),
    }
