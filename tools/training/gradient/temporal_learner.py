"""A temporal stage's tables as parameters in JAX, beside those of the gain stages after it."""

from collections.abc import Sequence
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from rcm.model import temporal
from rcm.model.fixed import Array
from rcm.model.gain import BINS
from rcm.model.program import Ladder, Layout
from rcm.model.stage import Stage
from rcm.model.temporal import AGES
from rcm.training.gradient import learner
from rcm.training.gradient.descent import Parameters
from rcm.training.gradient.learner import SMOOTHING, Learner, to_bytes
from rcm.training.video import WHITE_NOISE

# The share of history that each age starts with.
SHARES = np.array([0, 8, 17, 27, 37, 47, 56, 64, 71, 77, 82, 86, 89, 91.5, 93.5, 95]) / 100
NO_HISTORY_CALM = 5  # leaves room below for shades that are noisier than the rest
NO_HISTORY_SHARE = learner.KNOT_SHARES[1, NO_HISTORY_CALM]  # of the middle knot, at that calm
CALM_KNOTS = (-0.5, 1.25, 3.0)  # a quarter of an octave for each step of the calm
WEIGHTS = {  # of the difference and of its blur, for luma and chroma, over the level
    Layout.GRAY: (14, 33, 1, 1),
    Layout.COLOUR: (16, 27, 2.9, 15),
    Layout.BAYER: (17, 30, 2.5, 12),
}
AGE_PACE = 4
# From this bin of mismatch on, ages are one less than learned: real scenes move less rigidly than
# the training clips, and a history that half fits does them more harm.
WARY_FROM = 5
SHARE_PACES = np.array([[12.0], [60], [60], [40]], np.float32)


def _first_ages() -> Array:
    """What a Kalman filter would do, if mismatch beyond the noise were a change in the scene."""
    mismatch = 4 * np.arange(BINS) + temporal.NOISE_FLOOR + 2
    frames = np.append(1 / (1 - 0.97 * SHARES), 2.5)[:, None]
    excess = np.maximum(mismatch**2 / (27**2 * (0.96 + 1.04 / frames)) - 1.25, 0)
    return np.interp(1 / (1 + 1 / frames + 2.5 * excess), SHARES, np.arange(AGES))


def _first_shares() -> Array:
    chroma = SHARES + 0.5 * SHARES * (1 - SHARES)
    calm = NO_HISTORY_CALM + 0.5 - 2.1 * np.log2(1 - SHARES)
    return np.array([[256 * SHARES, 256 * chroma, 256 * 0.27 * SHARES, 16 * calm]] * 2)


class TemporalLearner:
    def __init__(
        self, layout: Layout, stages: Sequence[Stage], start: Ladder, freedom: float
    ) -> None:
        """`stages` and `start` are those for single frames, `freedom` how far they may move."""
        self.freedom = freedom
        self.layout, self.spatial = layout, Learner(stages, start, by_brightness=True)
        slots = self.spatial.slots
        for slot, knot in enumerate(CALM_KNOTS, learner.KNOTS):
            self.spatial.scales[:, slots == slot] = knot
        self.is_weight = (slots >= learner.WEIGHTS) & (slots < learner.AMPLITUDES)
        self.spatial.scales[:, self.is_weight] -= CALM_KNOTS[1] * NO_HISTORY_SHARE

    def parameters(self, rng: np.random.Generator) -> Parameters:
        shapes = {"ages": (AGES + 1, BINS), "every age": (BINS,), "shares": (2, 4, AGES)}
        shapes |= {"mismatch": (4,), "mismatch by rung": (len(self.spatial.levels), 4)}
        zeros = {name: jnp.zeros(shape) for name, shape in shapes.items()}
        return self.spatial.parameters((), rng) | zeros

    def _spatial(self, parameters: Parameters) -> Parameters:
        """The gain stages learn how to back off. Where time cannot help they must do as well as
        before, so their weights make up for their knots, and all else moves slowly if at all."""
        slots, places = self.spatial.slots, self.spatial.places
        changes = parameters["scales"] * (slots > learner.KNOTS) * (slots < learner.RATE)
        middle = jnp.zeros(places.max() + learner.SLOTS).at[places].set(changes)
        own_middle = middle[places - places % learner.SLOTS + learner.KNOTS + 1]
        changes -= self.is_weight * own_middle * NO_HISTORY_SHARE
        slow = {name: self.freedom * parameters[name] for name in ("gains", "carries", "scales")}
        kept = {name: 0 * parameters[name] for name in ("shapes", "rungs")}
        return parameters | slow | kept | {"scales": changes + slow["scales"]}

    def _tables(self, parameters: Parameters) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Age 0 takes nothing of the history, and the worst mismatch leads to it."""
        own = SMOOTHING.T @ parameters["ages"][:AGES] + parameters["every age"] / 2
        changes = jnp.vstack([own, parameters["ages"][AGES:]]) @ SMOOTHING
        ages = jnp.clip(_first_ages() + AGE_PACE * changes, 0, AGES - 1)
        is_free = np.arange(AGES) > 0
        shares = _first_shares() + is_free * SHARE_PACES * (parameters["shares"] @ SMOOTHING)
        weights = np.log2(np.array(WEIGHTS[self.layout]) / 16) + parameters["mismatch"] / 2
        weights += parameters["mismatch by rung"] / 4
        return ages * (np.arange(BINS) < BINS - 1), jnp.clip(shares, 0, 255), weights

    def settle(self, parameters: Parameters, levels: jax.Array, quantised: bool) -> tuple:
        """The ages, the shares and each example's weights; and what the Learner settles."""
        ages, shares, rungs = self._tables(parameters)
        weights = jnp.array([jnp.interp(levels, self.spatial.levels, each) for each in rungs.T]).T
        weights = jnp.minimum(jnp.exp2(weights - levels[:, None] + 13), 32767)
        return (ages, shares, weights), self.spatial.settle(
            self._spatial(parameters), levels, levels, quantised
        )

    def export(self, parameters: Parameters) -> Ladder:
        ages, shares, weights = jax.device_get(self._tables(parameters))
        ladder = self.spatial.export(self._spatial(parameters))
        tables = {
            "ages": to_bytes(ages - (np.arange(BINS) >= WARY_FROM)),
            "shares": to_bytes(shares),
        }
        rest = [0, 0, 0, WHITE_NOISE[self.layout][0]]
        rungs = [
            replace(
                rung,
                tables=[tables, *rung.tables],
                scales=np.append(to_bytes(128 + 16 * np.append(own, rest)), rung.scales),
            )
            for rung, own in zip(ladder.rungs, weights, strict=True)
        ]
        return replace(ladder, rungs=rungs)


class BackingOffLearner(TemporalLearner):
    """Takes the temporal stage of `trained`, a video ladder with the same levels, as it is. Only
    the gain stages learn, so a blob stores the temporal stage's tables once."""

    def __init__(
        self,
        layout: Layout,
        stages: Sequence[Stage],
        start: Ladder,
        freedom: float,
        trained: Ladder,
    ) -> None:
        super().__init__(layout, stages, start, freedom)
        self.trained = trained

    def _tables(self, parameters: Parameters) -> tuple[jax.Array, jax.Array, jax.Array]:
        tables = self.trained.rungs[0].tables[0]
        codes = np.array([rung.scales[: temporal.WEIGHTS] for rung in self.trained.rungs])
        ages, shares = (jnp.asarray(tables[name], np.float32) for name in ("ages", "shares"))
        return ages, shares, jnp.asarray((codes - 128.0) / 16, np.float32)

    def export(self, parameters: Parameters) -> Ladder:
        ladder = self.spatial.export(self._spatial(parameters))
        rungs = [
            replace(
                rung,
                tables=[given.tables[0], *rung.tables],
                scales=np.append(given.scales[: temporal.SCALES], rung.scales),
            )
            for rung, given in zip(ladder.rungs, self.trained.rungs, strict=True)
        ]
        return replace(ladder, rungs=rungs)
