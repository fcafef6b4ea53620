"""Gradient training learns, repeats itself and resumes."""

from dataclasses import replace

import numpy as np
import pytest

import rcm
from rcm.engine import load_tables
from rcm.model.gain import Gain
from rcm.model.program import Layout, Noise, Program, TableSet
from rcm.pictures import write_picture
from rcm.scoring import psnr
from rcm.tables.blob import encode
from rcm.tables.folder import save_folder
from rcm.training.gradient.examples import channels_first, white_noise
from support import need_module, noisy_photograph, photograph

need_module("jax")

from rcm.training.gradient import descent, presets  # noqa: E402
from rcm.training.gradient.descent import Schedule, descend  # noqa: E402
from rcm.training.gradient.designs import DESIGNS, first_ladder  # noqa: E402
from rcm.training.gradient.estimator import train_estimator  # noqa: E402
from rcm.training.gradient.fitting import fit  # noqa: E402
from rcm.training.gradient.learner import Learner  # noqa: E402

STAGES = [Gain(0, 1, 1, 1, 1, 1, 0), Gain(1, 0, 1, 1, 1, 1, 0)]


def as_set(ladder):
    return TableSet("test", [Program(Layout.GRAY, STAGES, [ladder])])


def test_training_helps_on_another_picture_and_ignores_the_number_of_threads(tmp_path):
    start = first_ladder(STAGES, Noise.SIGMA, [25])
    draw = white_noise([channels_first(photograph("astronaut"), Layout.GRAY)])
    one, two = (fit(Learner(STAGES, start, False), draw, Schedule(60, 0.05), (), n) for n in (1, 2))
    assert encode(as_set(one)) == encode(as_set(two))
    noisy, clean = noisy_photograph("camera", 256, sigma=25)
    scores = []
    for ladder in (start, one):
        save_folder(as_set(ladder), folder := tmp_path / str(len(scores)))
        scores.append(psnr(rcm.denoise(noisy, tables=folder, sigma=25), clean))
    assert scores[1] > scores[0] + 0.5


class Pull:
    """The noisy gradient of a bowl, which can be interrupted."""

    def __init__(self, goal, stop=None):
        self.goal, self.stop, self.steps = goal, stop, []

    def __call__(self, parameters, step):
        if step == self.stop:
            raise KeyboardInterrupt
        self.steps.append(step)
        noise = np.random.default_rng(step).normal(0, 0.1, 2)
        return {"x": np.float32(parameters["x"] - self.goal + noise)}


def test_an_interrupted_run_resumes_to_the_same_result(tmp_path):
    start, schedule = {"x": np.zeros(2, np.float32)}, Schedule(300, 0.05, checkpoint=tmp_path)
    whole = descend(start, Pull(1), replace(schedule, checkpoint=None))["x"]
    with pytest.raises(KeyboardInterrupt):
        descend(start, Pull(1, stop=250), schedule)
    assert np.array_equal(descend(start, pull := Pull(1), schedule)["x"], whole)
    assert pull.steps[1] == descent.CHECKPOINT_STEPS


@pytest.mark.parametrize("damaged", [False, True])
def test_a_foreign_or_damaged_checkpoint_is_not_resumed(tmp_path, damaged):
    start, schedule = {"x": np.zeros(2, np.float32)}, Schedule(200, 0.05, checkpoint=tmp_path)
    descend(start, Pull(1), schedule)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[: 100 if damaged else None])
    assert np.asarray(descend(start, Pull(-2), schedule)["x"]) == pytest.approx(-2, abs=0.1)


def test_the_integer_estimator_learns_kind_and_level():
    features = np.random.default_rng(0).integers(-500, 500, (600, 5))
    readings = [(each, each[0] > 0, 3 + each[1] / 256) for each in features]
    network = train_estimator(readings[:500], Schedule(400, 0.05))
    whiteness, levels = np.array([network(each) for each in features[500:]]).T
    assert np.mean((whiteness > 0) == (features[500:, 0] > 0)) > 0.9
    assert np.abs(levels - 768 - features[500:, 1]).mean() < 26


@pytest.mark.parametrize("preset", DESIGNS)
def test_the_shipped_stages_are_the_recipes(preset):
    shipped = load_tables(preset).table_set
    for layout, design in DESIGNS[preset].items():
        assert list(shipped.program(layout).stages) == list(design.stages)


def test_the_recipe_builds_a_working_preset(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "DESIGNS", {"fast": DESIGNS["fast"]})
    (photos := tmp_path / "photos").mkdir()
    write_picture(photos / "a.png", photograph("astronaut", 300))
    presets.Recipe(effort=0.002).rebuild(photos, tmp_path, new_estimators=False)
    noisy, clean = noisy_photograph("chelsea", 128)
    assert psnr(rcm.denoise(noisy, tables=tmp_path / "fast"), clean) > psnr(noisy, clean) + 3
