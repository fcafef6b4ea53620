"""Raw mosaics: defective pixels, and a curve that makes shot and read noise uniform.

Signals are 14-bit codes above black. The curve's slope falls as the noise's deviation grows,
which makes its inverse a parabola. Both directions are straight between the same 33 knots.
"""

from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import OCTAVE, Array, exp2, log2, shift_even

FULL_SCALE = 1 << 14
SEGMENT_BITS = 9
SEGMENTS = FULL_SCALE >> SEGMENT_BITS
FLOOR = -FULL_SCALE // 2  # the lowest stabilised value
DEFECT_SIGMAS = 2


@dataclass(frozen=True)
class Curve:
    knots: Array  # the signal at each 512th stabilised value
    sigma: int  # the noise after stabilising, in quarters of a code
    bias: int  # what a mean taken after stabilising lacks, in codes

    @property
    def level(self) -> int:
        return log2(self.sigma) - 8 * OCTAVE


def make_curve(shot: int, read: int) -> Curve:
    """From the logarithms of `variance = shot * signal + read`."""
    at_black = min(max(exp2((read >> 1) + 2 * OCTAVE), 1), 32767)
    shot_at_white = min(exp2((shot >> 1) + 9 * OCTAVE), 32767)
    at_white = max(exp2(log2(at_black**2 + shot_at_white**2) >> 1), at_black)
    slope = max((at_black << 13) // (at_black + at_white), 128)  # at black, in Q12
    steps = np.arange(SEGMENTS + 1)
    knots = (slope * SEGMENTS * steps + (4096 - slope) * steps**2 + 128) >> 8
    sigma = (at_black + at_white + 1) >> 1
    return Curve(knots, sigma, ((sigma * sigma >> 13) * (4096 - slope) + (1 << 16)) >> 17)


def stabilise(signal: Array, curve: Curve) -> Array:
    """Below black the first segment goes on, so noise there is kept."""
    segment = np.clip(np.searchsorted(curve.knots, signal, side="right") - 1, 0, SEGMENTS - 1)
    spans = np.diff(curve.knots)
    rise = signal - curve.knots[segment]
    if signal.dtype.kind == "f":
        rise = rise * (1 << SEGMENT_BITS) / spans[segment]
    else:
        rise = (rise * (((1 << 21) + spans // 2) // spans)[segment] + (1 << 11)) >> 12
    return np.maximum((segment << SEGMENT_BITS) + rise, FLOOR)


def restore(stable: Array, curve: Curve, bias: int) -> Array:
    """The inverse. Half of the bias applies at black, where half of the curve is straight."""
    knots = curve.knots + bias
    knots[0] = bias >> 1
    segment = np.clip(stable // (1 << SEGMENT_BITS), 0, SEGMENTS - 1).astype(np.int32)
    spans = np.where(stable < 0, curve.knots[1], np.diff(knots)[segment])
    rise = (stable - (segment << SEGMENT_BITS)) * spans
    exact = stable.dtype.kind == "f"
    return knots[segment] + (
        rise / (1 << SEGMENT_BITS) if exact else shift_even(rise, SEGMENT_BITS)
    )


def split(mosaic: Array, order: int) -> list[Array]:
    """Views of R, the green on its line, the other green and B. `order` is R's place in a quad."""
    return [mosaic[(site ^ order) >> 1 :: 2, (site ^ order) & 1 :: 2] for site in range(4)]


def to_opponent(sites: list[Array]) -> list[Array]:
    red, first, second, blue = sites
    sums = [
        red + first + second + blue,
        2 * (red - blue),
        red + blue - first - second,
        2 * (first - second),
    ]
    return [total / 4 if red.dtype.kind == "f" else shift_even(total, 2) for total in sums]


def from_opponent(planes: list[Array]) -> list[Array]:
    luma, u, v, w = planes
    return [luma + v + u, luma - v + w, luma - v - w, luma + v - u]


def _without_outliers(plane: Array, black: int, shift: int, curve: Curve) -> Array:
    """A sample far outside the range of its colour's eight neighbours takes that range's end."""
    (height, width), mirrored = plane.shape, np.pad(plane, 1, "reflect")
    around = [mirrored[y : y + height, x : x + width] for y in range(3) for x in range(3)]
    del around[4]
    low, high = np.min(around, axis=0), np.max(around, axis=0)
    sample, floor, ceiling = (stabilise((z - black) << shift, curve) for z in (plane, low, high))
    # The range itself raises the bar, so that fine detail is not taken for defects.
    excess = np.maximum(sample - ceiling, floor - sample) - (ceiling - floor)
    return np.where(4 * excess > DEFECT_SIGMAS * curve.sigma, np.clip(plane, low, high), plane)


def _lift(beside: Array, side: int) -> Array:
    """Four times how far the two samples left and right of a site's stand above their columns.

    `beside` is the plane of their colour. `side` is 1 if the site is on the right of its quad.
    """
    mirrored = np.pad(np.pad(beside, ((1, 1), (0, 0)), "reflect"), ((0, 0), (1, 1)), "edge")
    curvature = 2 * mirrored[1:-1] - mirrored[:-2] - mirrored[2:]
    return (curvature[:, :-1] + curvature[:, 1:])[:, side : side + beside.shape[1]]


def repair_defects(mosaic: Array, black: int, shift: int, curve: Curve) -> Array:
    """Stars are spared: a lens spreads their light over the samples beside them, both ways."""
    sites, repaired = split(mosaic, 0), mosaic.copy()
    for place, (site, result) in enumerate(zip(sites, split(repaired, 0), strict=True)):
        excess = site - _without_outliers(site, black, shift, curve)
        lifts = _lift(sites[place ^ 1], place & 1), _lift(sites[place ^ 2].T, place >> 1).T
        is_star = 4 * np.min(np.sign(excess) * lifts, axis=0) > np.abs(excess)
        result -= np.where(is_star, 0, excess)
    return repaired
