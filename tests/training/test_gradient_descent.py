"""Gradient training learns, repeats itself and resumes."""

from dataclasses import replace

import numpy as np
import pytest

import rcm
from rcm.engine import Denoiser, LoadedTables, Settings, load_tables
from rcm.model import votes
from rcm.model.estimator import FEATURES, LUMA
from rcm.model.gain import Gain
from rcm.model.program import Layout, Noise, Program, Role, TableSet
from rcm.pictures import write_picture
from rcm.scoring import add_white_noise, psnr
from rcm.tables.blob import encode
from rcm.tables.folder import save_folder
from rcm.training.gradient.examples import channels_first, white_noise
from support import need_module, noisy_photograph, photograph

need_module("jax")

from rcm.training.gradient import descent, presets  # noqa: E402
from rcm.training.gradient.descent import Schedule, descend  # noqa: E402
from rcm.training.gradient.designs import CHROMA_DESIGNS, DESIGNS, TINY_BAYER, first_ladder  # noqa: E402
from rcm.training.gradient.estimator import train_estimator  # noqa: E402
from rcm.training.gradient.fitting import fit  # noqa: E402
from rcm.training.gradient.learner import Learner  # noqa: E402
from rcm.training.gradient.readings import Reading  # noqa: E402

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


def test_the_integer_estimator_learns_kind_and_level_from_the_blocks_that_count():
    rng = np.random.default_rng(0)

    def reading():
        """Trait 0 tells the kind and trait 1 the level, except in blocks that trait 2 marks."""
        white, level = rng.random() < 0.5, rng.uniform(1, 5)
        traits = rng.normal(0, 30, (64, votes.TRAITS[1]))
        traits[:, :2] += 256 * (white - 0.5), 256 * (level - 3)
        traits[: rng.integers(40), 1:3] = rng.uniform(-500, 500), 500
        return Reading((np.int16(traits),) * 2, white, level, np.zeros(FEATURES[1] - LUMA))

    estimator = train_estimator([reading() for _ in range(300)], Schedule(400, 0.04), 4)
    for unseen in (reading() for _ in range(20)):
        white, level = estimator.read(estimator.features_of_blocks(unseen.views[0]))
        assert white == unseen.white and level / 256 == pytest.approx(unseen.level, abs=0.3)


@pytest.mark.parametrize("preset", DESIGNS)
def test_the_shipped_stages_are_the_recipes(preset):
    shipped = load_tables(preset).table_set
    for layout, design in DESIGNS[preset].items():
        assert list(shipped.program(layout).stages) == list(design.stages)
    assert shipped.program(Layout.COLOUR, Role.CHROMA).stages == CHROMA_DESIGNS[preset].stages


def test_the_recipe_builds_the_bayer_programs_of_tiny():
    assert load_tables("tiny").table_set.program(Layout.BAYER).stages == TINY_BAYER.stages
    clean, learned = photograph("astronaut", 160), load_tables("fast").table_set
    clips = [np.array([clean[:80, :80]] * 4)]
    programs = presets.Recipe(effort=0.002).tiny_bayer(
        learned.program(Layout.BAYER, Role.VIDEO), [clean], clips
    )
    mosaic = np.full((64, 64), 100, np.uint8)
    for temporal in (0, 1):
        settings = Settings(tables=LoadedTables(TableSet("", programs)), sigma=8, temporal=temporal)
        (result,) = Denoiser("SRGGB8", 64, 64, settings)([add_white_noise(mosaic, 8, 0)])
        assert psnr(result, mosaic) > 34


def test_the_recipe_builds_a_working_preset(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "DESIGNS", {"fast": DESIGNS["fast"]})
    (photos := tmp_path / "photos").mkdir()
    write_picture(photos / "a.png", photograph("astronaut", 300))
    presets.Recipe(effort=0.002).rebuild(photos, tmp_path, new_estimators=False)
    noisy, clean = noisy_photograph("chelsea", 128)
    assert psnr(rcm.denoise(noisy, tables=tmp_path / "fast"), clean) > psnr(noisy, clean) + 3
    names = [program.name for program in load_tables(tables=tmp_path / "fast").table_set.programs]
    assert names == [program.name for program in load_tables("fast").table_set.programs]
    *_, last = rcm.denoise_video(
        add_white_noise(np.array([clean] * 6), 20, 0), sigma=20, tables=tmp_path / "fast"
    )
    alone = rcm.denoise(add_white_noise(clean, 20, 0), sigma=20, tables=tmp_path / "fast")
    assert psnr(last, clean) > psnr(alone, clean) + 1
