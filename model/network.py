"""A small integer perceptron that turns noise statistics into settings, once a frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcm.model.fixed import Array
from rcm.model.stage import require

MAX_LAYERS = 4
MAX_HIDDEN = 48
MAX_SHIFT = 15


@dataclass(frozen=True, eq=False)
class Layer:
    weights: Array  # uint8, outputs x inputs; 128 means 0
    biases: Array  # int16, added after the shift
    shift: int


@dataclass(frozen=True, eq=False)
class Network:
    layers: Sequence[Layer]

    def check(self, inputs: int, outputs: int) -> None:
        require(1 <= len(self.layers) <= MAX_LAYERS, f"a network needs 1 to {MAX_LAYERS} layers")
        for layer in self.layers:
            require(inputs <= MAX_HIDDEN, f"a layer takes more than {MAX_HIDDEN} inputs")
            require(0 <= layer.shift <= MAX_SHIFT, f"a layer's shift must be 0 to {MAX_SHIFT}")
            require(
                layer.weights.shape == (len(layer.biases), inputs) and layer.weights.size,
                f"a layer needs {inputs} weights and a bias for each output",
            )
            inputs = len(layer.biases)
        require(inputs == outputs, f"a network must give {outputs} outputs")

    def __call__(self, features: Sequence[int] | Array) -> Array:
        """Values stay within int16; all but the last layer's are rectified."""
        values = np.asarray(features, np.int64)
        for layer in self.layers:
            sums = (layer.weights.astype(np.int64) - 128) @ values
            values = ((sums + (1 << layer.shift >> 1)) >> layer.shift) + layer.biases
            values = np.clip(values, -32768 if layer is self.layers[-1] else 0, 32767)
        return values
