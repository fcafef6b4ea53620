"""The preset micro: its stages, and the search for their tables and scales."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from rcm.engine import FORMATS
from rcm.model import estimator
from rcm.model.fixed import Array
from rcm.model.formats import Format, pack
from rcm.model.gain import BINS
from rcm.model.grouped import Diffuse, Echo
from rcm.model.network import Layer, Network
from rcm.model.program import Ladder, Layout, Noise, Program, Role, Rung, Slot, TableSet
from rcm.model.stage import Stage
from rcm.model.statistics import LAGS
from rcm.model.steering import ONE, Controls, Source
from rcm.synthesis.planes import codes as to_bytes
from rcm.training.designs import CHROMA, LUMA
from rcm.training.estimators import shipped_estimator
from rcm.training.gradient.chroma import LEVEL_A_SIGMA
from rcm.training.gradient.examples import Shot, channels_first, chroma_planes
from rcm.training.progress import Progress
from rcm.training.rung_pairs import level_of
from rcm.training.searching import Trial, score, search


def _diffusions(planes: int, *offsets: tuple[int, int]) -> list[Stage]:
    return [Diffuse(planes, dy, dx) for dy, dx in offsets]


# VGA YUYV must fit 52 instructions a pixel and 12 KiB, which leaves 7 stages and 2 lines of
# latency. RGB has no such limit.
_LUMA = _diffusions(LUMA, (1, 0), (0, 1), (1, 0), (0, 2))
STAGES: dict[Slot, list[Stage]] = {
    (Layout.GRAY, Role.PICTURE): _LUMA,
    (Layout.COLOUR, Role.CHROMA): _diffusions(CHROMA, (0, 1), (1, 0), (0, 2)),
    (Layout.COLOUR, Role.PICTURE): [
        *_diffusions(LUMA, (0, 1), (1, 0), (0, 2), (2, 0)),
        *_diffusions(CHROMA, (0, 1), (1, 0), (0, 3), (2, 0)),
    ],
}
SHAPE_SIGMA, WHITE_SIGMAS, CAMERA_SIGMAS = 16, (3, 7, 16, 40), (1.8, 9)
PICTURES, SHOTS, CLIPS, FRAMES = 160, 300, 80, 7  # of each search
KNOTS = 6  # of a table; the other entries lie between them
FIRST_LIMITS, FIRST_SHARES = (120, 116, 112, 104, 96, 88), (200, 190, 150, 100, 50, 10)
SHAPE_STEPS, SCALE_STEPS = (12, 6, 3), (8, 3)


def _first_codes(stages: Sequence[Stage]) -> Array:
    """Every stage's knots, and then the scales."""
    knots = [FIRST_SHARES if stage.for_video else FIRST_LIMITS for stage in stages]
    return np.append(knots, [128] * sum(stage.scale_count() for stage in stages))


def _rung(stages: Sequence[Stage], codes: Array, level: int) -> Rung:
    knots, scales = np.split(codes, [len(stages) * KNOTS])
    places = np.linspace(0, BINS - 1, KNOTS)
    tables = [
        dict.fromkeys(stage.table_shapes(), to_bytes(np.interp(np.arange(BINS), places, own)))
        for stage, own in zip(stages, knots.reshape(-1, KNOTS), strict=True)
    ]
    return Rung(level, tables, scales.astype(np.uint8))


def _steering(still: Program, stages: Sequence[Stage]) -> Network:
    """Each stage follows the measured noise of its planes at the lag after its own: what the stages
    before it have left is coarse. An echo follows the noise of all that it mixes."""
    has_luma, has_chroma = Role.CHROMA not in still.role, still.layout == Layout.COLOUR
    rows = []
    for stage in stages:
        noise = np.zeros(estimator.FEATURES[still.layout])
        if isinstance(stage, Diffuse):
            lag = min((stage.dy + stage.dx).bit_length(), len(LAGS) - 1)
            noise[(estimator.LUMA if stage.planes == LUMA else estimator.CHROMA) + lag] = 1
            rows += [-noise, noise]
        else:
            firsts = [estimator.LUMA] * has_luma + [estimator.CHROMA] * has_chroma
            noise[np.add(firsts, 2)] = 1 / len(firsts)
            rows.append(-noise)
    layer = Layer((128 + 64 * np.array(rows)).astype(np.uint8), np.zeros(len(rows), np.int16), 6)
    return Network([layer], np.tile([[128 - 48], [128 + 48]], len(rows)).astype(np.uint8))


@dataclass(frozen=True)
class _Material:
    """What one program is tried on. Clips are T x planes x H x W."""

    form: Format
    clips: Sequence[Array]
    shots: Sequence[Shot]
    rng: np.random.Generator

    def _frame(self, planes: Array) -> list[Array]:
        """A chroma program's guide is widened again, to stand for luma."""
        first, *rest = planes
        return pack(self.form, [first.repeat(self.form.subsampling[1], axis=1), *rest])

    def _trial(self, noisy: Array, clean: Array, controls: Controls) -> Trial:
        width = clean.shape[-1] * self.form.subsampling[1]
        return Trial([*map(self._frame, noisy)], [*map(self._frame, clean)], controls, width)

    def white(self, sigma: float, is_video: bool) -> Iterator[Trial]:
        controls = Controls(sigma=round(sigma * ONE), luma=0 if self.form.is_yuv else ONE)
        for clip in self.clips[: CLIPS if is_video else PICTURES]:
            clean = clip[: FRAMES if is_video else 1]
            noisy = to_bytes(clean + self.rng.normal(0, sigma, clean.shape))
            yield self._trial(noisy, clean, controls)

    def camera(self, sigma: float, is_video: bool) -> Iterator[Trial]:
        """In video, a shot lends its noise to a clip, from another place in each frame."""
        near = sorted(self.shots, key=lambda shot: abs(shot.level - np.log2(sigma)))
        for shot, clip in zip(
            near[:SHOTS][:: SHOTS // CLIPS if is_video else 1], cycle(self.clips)
        ):
            measured = [None if self.form.is_yuv else shot.features, shot.features]
            noisy, clean = shot.noisy[None], shot.target[None]
            if is_video:
                noise, clean = shot.noisy - shot.target.astype(np.int16), clip[:FRAMES]
                moved = [np.roll(noise, self.rng.integers(999, size=2), (1, 2)) for _ in clean]
                noisy = to_bytes(clean + np.array(moved)[..., : clean.shape[2], : clean.shape[3]])
            yield self._trial(noisy, clean, Controls(Source.MEASURED, measured=measured))


def _tuned(
    blank: Program, start: Array, material: _Material, others: Sequence[Program], progress: Progress
) -> tuple[Program, Array]:
    """With both ladders, whose rungs share their tables; and the codes that they all began from."""
    stages, is_video = blank.stages, Role.VIDEO in blank.role
    scales = range(len(stages) * KNOTS, len(start))

    def searched(
        ladder: Ladder, sigma: float, codes: Array, free: Sequence[int], steps: Sequence[int]
    ) -> Array:
        draw = material.white if ladder.noise == Noise.SIGMA else material.camera
        trials = list(draw(sigma, is_video))

        def rate(tried: Array) -> float:
            program = replace(blank, ladders=[replace(ladder, rungs=[_rung(stages, tried, 0)])])
            return score(TableSet("trial", [*others, program]), material.form, trials)

        return search(codes, free, steps, rate)

    white, camera = Ladder(Noise.SIGMA, []), Ladder(Noise.CAMERA, [], _steering(blank, stages))
    free = range((len(stages) - 1) * KNOTS if is_video else 0, len(start))
    shape, ladders = searched(white, SHAPE_SIGMA, start, free, SHAPE_STEPS), []
    for ladder, sigmas in ((white, WHITE_SIGMAS), (camera, CAMERA_SIGMAS)):
        is_chroma = ladder is white and Role.CHROMA in blank.role
        boost = LEVEL_A_SIGMA if is_chroma else 1
        rungs = [
            _rung(stages, searched(ladder, s, shape, scales, SCALE_STEPS), level_of(s * boost))
            for s in progress.each(sigmas, f"micro {blank.name} {ladder.noise.name}".lower())
        ]
        ladders.append(replace(ladder, rungs=rungs))
    return replace(blank, ladders=ladders), shape


def micro_programs(
    clips: Sequence[Array], shots: Mapping[Slot, Sequence[Shot]], seed: int, progress: Progress
) -> list[Program]:
    """All but the Bayer ones. `clips` are clean RGB; `shots` are as the estimator finds them."""
    programs: list[Program] = []
    for (layout, role), stages in STAGES.items():
        is_chroma = Role.CHROMA in role
        planes_of = (
            partial(chroma_planes, rows=1) if is_chroma else partial(channels_first, layout=layout)
        )
        material = _Material(
            FORMATS["YUV422P" if is_chroma else "GREY" if layout == Layout.GRAY else "RGB24"],
            [np.array([planes_of(frame) for frame in clip]) for clip in clips],
            [shot for shot in shots[layout, role] if not shot.white],
            np.random.default_rng([seed, layout, role]),
        )
        others = programs[:2] * is_chroma  # a YUV frame needs the gray programs too
        blank = Program(layout, stages, [], shipped_estimator(layout), role=role)
        still, shape = _tuned(blank, _first_codes(stages), material, others, progress)
        knots, scales = np.split(shape, [len(stages) * KNOTS])
        blank = replace(blank, stages=[*stages, Echo()], role=role | Role.VIDEO)
        start = np.concatenate([knots, FIRST_SHARES, scales, [128]])
        programs += [still, _tuned(blank, start, material, others, progress)[0]]
    return programs
