"""Trains the network that tells white noise from a camera's, and gives its level."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from rcm.model.fixed import OCTAVE, Array
from rcm.model.network import Network
from rcm.training.gradient import perceptron
from rcm.training.gradient.descent import Parameters, Schedule, descend

HIDDEN, BATCH = (10, 6), 512
TYPICAL_LEVEL = 3
QUANTISED_FROM = 0.7  # of the steps

Reading = tuple[Array, bool, float]  # features, whether the noise is white, and its level


def _network(parameters: Parameters) -> perceptron.Layers:
    *hidden, (weights, biases) = perceptron.layers(parameters)
    return [*hidden, (weights, biases + jnp.array([0, TYPICAL_LEVEL]))]


@jax.jit
@jax.grad
def _gradient(parameters: Parameters, batch: list[jax.Array], quantised: bool) -> jax.Array:
    features, white, levels = batch
    whiteness, estimate = perceptron.run(_network(parameters), features, quantised).T
    # Steering makes up for errors on the camera ladder; nothing does on the sigma ladder.
    misses = jnp.hypot(estimate - levels, 0.1) * jnp.where(white, 4, 1)
    return jnp.mean(misses + jax.nn.softplus(jnp.where(white, -4, 4) * whiteness))


def train_estimator(readings: Sequence[Reading], schedule: Schedule) -> Network:
    features, white, levels = (np.array(column) for column in zip(*readings, strict=True))
    columns = [(features / OCTAVE).astype(np.float32), white, levels.astype(np.float32)]

    def gradient(parameters: Parameters, step: int) -> Parameters:
        chosen = schedule.rng(step).integers(len(levels), size=BATCH)
        batch = [column[chosen] for column in columns]
        return _gradient(parameters, batch, step >= QUANTISED_FROM * schedule.steps)

    start = perceptron.start([features.shape[1], *HIDDEN, 2], np.random.default_rng(schedule.seed))
    return perceptron.export(_network(descend(start, gradient, schedule)))
