"""Row and column stripes, taken out of one component's lines as they pass (`rcm_stripes.h`).

Offsets are in 1/256 of a code. docs/arithmetic-stripes.md gives the reasons.
"""

from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import Array

SEGMENT = 16  # samples of a line that are compared with the line above as one
MOST_CLIPPED = 12  # of those
LARGEST_SIZE = 1 << 22

# Rows are worked in 1/64 of the stripes' deviation, whatever the depth.
UNIT = 64
VARIANCE = UNIT * UNIT
LARGEST_STEP = 2047
WEIGHT_SCALE = 1 << 27
EDGE_VARIANCES = 12  # a step whose square exceeds so many of its variances is the scene's

LESSON_LINES = 16  # each column learns once in so many lines
EDGE_SIZES = 6  # a step between columns of so many deviations is the scene's
FADING_LESSONS = 2048  # what no step holds up fades, so that the scene does not pile up
LARGEST_LEARNED = 1 << 30


@dataclass(frozen=True, eq=False)
class StripeControls:
    """The firmware's `rcm_stripes`, less the layout and the memory."""

    lowest: int  # samples at or beyond these two are clipped
    highest: int
    mosaic: bool = False
    row: int = 0  # the deviation of rows' offsets
    column: int = 0  # that of the columns' offsets which are to be learned
    columns: Array | None = None  # calibrated, as int16
    gain: int = 256

    @property
    def period(self) -> int:
        """The distance between samples of one colour."""
        return 1 + self.mosaic

    def unclipped(self, samples: Array) -> Array:
        return (samples > self.lowest) & (samples < self.highest)


def size_of(codes: float) -> int:
    """A deviation as `row` or `column`."""
    return min(round(codes * 256), LARGEST_SIZE)


def calibrated_columns(offsets: Array) -> tuple[Array, int]:
    """Offsets in codes as `columns` and `gain`, which is 256 unless they would not fit."""
    gain = min(max(256, int(np.ceil(np.abs(offsets).max() * 65536 / 32767))), 65535)
    return np.clip(np.rint(offsets * 65536 / gain), -32767, 32767).astype(np.int16), gain


def nothing_learned(width: int) -> Array:
    """Each column's offset in 1/65536 of a code, and then its recent step from its neighbour."""
    return np.zeros((2, width), np.int32)


def subtract(lines: Array, offsets: Array, top: int, controls: StripeControls) -> Array:
    """From line `top` on. A dither rounds, so that a fraction of a code comes off on average."""
    y, x = np.ogrid[top : top + len(lines), : lines.shape[1]]
    dither = (193 * x).astype(np.uint8) + (145 * y).astype(np.uint8)
    moved = np.clip(lines - (offsets + dither >> 8), controls.lowest, controls.highest)
    return np.where(controls.unclipped(lines), moved, lines)


def _divide(dividend: Array, divisor: int) -> Array:
    """Toward zero, as C does."""
    return np.sign(dividend) * (np.abs(dividend) // divisor)


def _weighted_mean(steps: Array, variances: Array) -> tuple[int, int]:
    """And the sum of the weights."""
    weights = WEIGHT_SCALE // (variances + VARIANCE // 8)
    total, weight = np.sum(weights * steps), int(weights.sum())
    excess = max(weight.bit_length() - 19, 0)  # so that the division has 32 bits
    return int(_divide(total >> excess, weight >> excess)), weight


def row_offsets(plane: Array, controls: StripeControls) -> Array:
    """Each from its own line and those above it: a Kalman filter on the steps between lines."""
    height, count, period = len(plane), plane.shape[1] // SEGMENT, controls.period
    segments = plane[:, : count * SEGMENT].reshape(height, count, SEGMENT)
    sums = segments.sum(axis=2, dtype=np.int64)
    usable = SEGMENT - controls.unclipped(segments).sum(axis=2) <= MOST_CLIPPED
    offsets, doubts = np.zeros(height, np.int64), np.full(height, VARIANCE)
    spreads = np.full(count, VARIANCE)  # how far each segment has lately strayed from its line
    for y in range(period, height if controls.row else 0):
        above = y - period
        if not (voting := usable[y] & usable[above]).any():
            continue
        steps = _divide((sums[y] - sums[above])[voting] * (UNIT * 256 // SEGMENT), controls.row)
        steps = np.clip(steps, -LARGEST_STEP, LARGEST_STEP)
        step, _ = _weighted_mean(steps, spreads[voting])
        step, weight = _weighted_mean(steps, spreads[voting] + (steps - step) ** 2)
        spreads[voting] += (steps - step) ** 2 - spreads[voting] >> 2
        seen = step + offsets[above]
        variance = VARIANCE + VARIANCE // 32 + doubts[above] + 3 * WEIGHT_SCALE // weight
        variance += 2 * max(seen * seen - EDGE_VARIANCES * variance, 0)
        offsets[y] = _divide(seen * VARIANCE, variance)
        doubts[y] = VARIANCE - VARIANCE * VARIANCE // variance
    return _divide(offsets * controls.row, UNIT)


def _learn(line: Array, offsets: Array, y: int, controls: StripeControls, learned: Array) -> None:
    """Moves offsets so as to close the small steps that are left between columns."""
    period, (known, recent) = controls.period, learned
    corrected, unclipped = (line << 8) - offsets, controls.unclipped(line)
    steps = (corrected[period:] - corrected[:-period]) * (unclipped[period:] & unclipped[:-period])
    recent[period:] += 2 * steps - (recent[period:] >> 3)  # a running mean, in 1/4096 of a code
    due = np.arange(period + y % LESSON_LINES, len(line), LESSON_LINES)
    size = np.abs(recent[due])
    pull = np.sign(recent[due]) * (np.clip(16 * EDGE_SIZES * controls.column - size, 0, size) >> 3)
    known[due - period] = np.clip(known[due - period] - pull, -LARGEST_LEARNED, LARGEST_LEARNED)
    faded = known[due] - _divide(known[due], FADING_LESSONS)
    known[due] = np.clip(faded + pull, -LARGEST_LEARNED, LARGEST_LEARNED)


def destripe(plane: Array, controls: StripeControls, learned: Array | None = None) -> Array:
    """One frame of a component. `learned` is read, and with a `column` brought up to date."""
    plane = plane.astype(np.int32)
    calibrated = np.zeros(plane.shape[1], np.int32)
    if controls.columns is not None:
        calibrated = controls.columns.astype(np.int32) * controls.gain >> 8
    result = np.empty_like(plane)
    for y, row in enumerate(row_offsets(plane, controls)):
        offsets = calibrated if learned is None else calibrated + (learned[0] >> 8)
        result[y] = subtract(plane[y : y + 1], offsets + row, y, controls)
        if learned is not None and controls.column:
            _learn(plane[y], offsets, y, controls, learned)
    return result
