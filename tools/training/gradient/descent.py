"""Adam with a decaying rate, and checkpoints from which it resumes exactly."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from rcm.tables.storage import atomic_path
from rcm.training.progress import Progress

Parameters = dict[str, jax.Array]
Gradient = Callable[[Parameters, int], Parameters]  # the number is the step

WARM_UP_STEPS, CHECKPOINT_STEPS = 30, 200
MOMENTUM, MEMORY = 0.9, 0.995


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float
    title: str = "training"
    progress: Progress = Progress()  # noqa: RUF009 (immutable)
    checkpoint: Path | None = None  # a folder
    seed: int = 0

    def rate_at(self, step: int) -> float:
        return self.rate * min(1, (step + 1) / WARM_UP_STEPS, 1.3 * (1 - step / self.steps))

    def rng(self, step: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, step])


@jax.jit
def _adam(
    state: list[Parameters], gradient: Parameters, step: int, rate: float
) -> list[Parameters]:
    values, means, squares = state
    means = {name: MOMENTUM * means[name] + (1 - MOMENTUM) * gradient[name] for name in values}
    squares = {name: MEMORY * squares[name] + (1 - MEMORY) * gradient[name] ** 2 for name in values}
    rate = rate * (1 - MEMORY ** (step + 1)) ** 0.5
    values = {
        name: value - rate * means[name] / (jnp.sqrt(squares[name]) + 1e-9)
        for name, value in values.items()
    }
    return [values, means, squares]


def _resume(path: Path, task: str, state: list[Parameters]) -> tuple[int, list[Parameters]]:
    """A checkpoint of another task, or a damaged one, is ignored."""
    try:
        with np.load(path) as saved:
            if saved["task"] == task:
                parts = [{name: saved[f"{n} {name}"] for name in state[0]} for n in range(3)]
                return int(saved["step"]), parts
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        pass
    return 0, state


def _save(path: Path, task: str, step: int, state: list[Parameters]) -> None:
    arrays = {f"{n} {name}": part[name] for n, part in enumerate(state) for name in part}
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as partial, open(partial, "wb") as file:
        np.savez(file, allow_pickle=False, task=task, step=step, **arrays)


def descend(start: Parameters, gradient: Gradient, schedule: Schedule) -> Parameters:
    zeros = {name: jax.device_put(np.zeros_like(value)) for name, value in start.items()}
    first, state = 0, [start, zeros, zeros]
    path = task = None
    if schedule.checkpoint:
        path = schedule.checkpoint / f"{schedule.title.replace(' ', '-')}.npz"
        # The first gradient depends on the pictures, the noise, the stages and the start.
        fingerprint = sum(float(np.abs(part).sum()) for part in gradient(start, 0).values())
        task = f"{schedule.steps} {schedule.rate} {schedule.seed} {fingerprint:.6g}"
        first, state = _resume(path, task, state)
    for step in schedule.progress.each(range(first, schedule.steps), schedule.title):
        state = _adam(state, gradient(state[0], step), step, schedule.rate_at(step))
        if path and task and ((step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == schedule.steps):
            _save(path, task, step + 1, state)
    return state[0]
