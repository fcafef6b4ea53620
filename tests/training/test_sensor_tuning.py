"""rcm train with a raw profile, held to what rcm simulate then does."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import rcm
from rcm.engine import Settings, load_tables
from rcm.isp.config import Config, Yuv, save_config
from rcm.model.program import Layout, Noise, Role, TableSet
from rcm.noise.profile import GENERIC_PROFILE, save_profile
from rcm.pictures import write_picture
from rcm.scoring import psnr
from rcm.tables.folder import load_folder
from rcm.training.sensor.pipes import Feed
from rcm.training.sensor.rig import Rig, developed
from rcm.training.sensor.start import bayer_start, last_block_start, strengthened, with_carry
from rcm.training.sensor.trials import Trial, better_rungs
from rcm.training.sensor.tuning import rung_isos
from support import need_module, photograph, run_rcm
from support.sensors import write_dng

RIG = Rig(GENERIC_PROFILE, Config().changed("white_balance", exposure=1.0), "RGGB")
SCENE, ISOS = photograph("coffee", 128, 160), (400, 6400)


def takes():
    return {iso: [RIG.take(SCENE, iso, np.random.default_rng(0))] for iso in ISOS}


def at_rest(preset, role):
    """The shipped programs as ISO ladders: Bayer, luma, chroma and RGB."""
    shipped = load_tables(preset).table_set.program(Layout.BAYER, role)
    programs = [bayer_start(shipped, [each[0] for each in takes().values()])]
    for enabled in (True, False):
        programs += last_block_start(preset, Feed(Yuv(enabled), False), takes(), role)
    return programs


def settings_with(programs):
    by_slot = {each.slot: each for each in programs}
    return Settings(tables=load_tables(tables=TableSet("", list(by_slot.values()))))


def trials(is_video=False):
    return [Trial.of(RIG, [SCENE], iso, is_video, np.random.default_rng(0)) for iso in ISOS]


@pytest.mark.parametrize("role", [Role.PICTURE, Role.VIDEO], ids=["still", "video"])
@pytest.mark.parametrize("preset", ["tiny", "fast"])
def test_training_starts_from_what_the_shipped_tables_do(preset, role):
    start = settings_with(at_rest(preset, role))
    for trial in trials(role == Role.VIDEO):
        assert trial.scores(start) == pytest.approx(trial.scores(Settings(preset)), abs=0.05)


def test_an_untrained_carry_changes_no_pixel():
    start = at_rest("fast", Role.PICTURE)
    before, after = (
        next(developed(takes()[6400], settings_with(each)))
        for each in (start, map(with_carry, start))
    )
    assert np.array_equal(before, after)


def test_only_the_rungs_that_gain_are_kept():
    shipped, *rest = at_rest("fast", Role.PICTURE)
    weak = strengthened(shipped, -3 * 256)
    (good_low, good_high), (bad_low, bad_high) = (p.ladders[0].rungs for p in (shipped, weak))
    start, trained = (
        replace(shipped, ladders=[replace(shipped.ladders[0], rungs=rungs)])
        for rungs in ([good_low, bad_high], [bad_low, good_high])
    )
    (chosen,), kept = better_rungs([start], [trained], trials(), lambda p: settings_with(p + rest))
    assert kept == {1} and list(chosen.ladders[0].rungs) == [good_low, good_high]


def test_the_ladder_reaches_from_no_gain_to_beyond_the_digital_gain():
    assert rung_isos([200, 800, 3200], RIG) == [100, 200, 800, 3200, 12800]
    assert rung_isos([1600], RIG) == [100, 400, 1600, 6400]
    bright = replace(RIG, config=Config().changed("white_balance", exposure=8.0))
    assert rung_isos([100], bright)[-1] == 800
    assert rung_isos(range(200, 264), RIG) == list(range(200, 264))


@pytest.mark.parametrize("method", ["ahd", "bilinear"])
def test_the_pipelines_gradient_predicts_its_error(method):
    need_module("jax")
    from rcm.training.gradient.isp_slopes import Developed

    (take,) = takes()[400]
    config, target = take.config.changed("demosaic", method=method), take.target("yuv")
    noise = take.raw.pixels.astype(float) - take.ideal.pixels

    def misses(share):
        pixels = np.rint(take.ideal.pixels + share * noise).astype(np.uint16)
        result = Developed(replace(take.ideal, pixels=pixels), config)
        return result, result.picture.astype(np.float32) - target

    result, miss = misses(1)
    predicted = np.sum(result.pass_back(2 * np.moveaxis(miss, -1, 0)) * noise)
    measured = (np.sum(misses(1.2)[1] ** 2) - np.sum(misses(0.8)[1] ** 2)) / 0.4
    assert predicted == pytest.approx(measured, rel=0.2)


def train(tmp_path, config, *flags):
    save_profile(GENERIC_PROFILE, profile := tmp_path / "sensor.json")
    save_config(config, path := tmp_path / "pipeline.json")
    noise = "--profile", profile, "--config", path
    return run_rcm("train", *noise, *flags, "-o", tmp_path / "tables", "--json")


def small_photos(tmp_path, *names):
    (folder := tmp_path / "photos").mkdir()
    for name in names:
        write_picture(folder / f"{name}.png", photograph(name, 96, 128))
    return "--images", folder, "--megapixels", 0.1


def test_tuning_pays_in_rcm_simulate_on_a_held_out_picture(tmp_path):
    need_module("jax")
    flags = "--iso", 1600, "--preset", "fast", "--effort", 0.3, "--megapixels", 2
    report = train(tmp_path, RIG.config, *flags).json()
    (still,), (video,) = report["held_out"], report["held_out_video"]
    assert still["trained"] > still["shipped"] + 0.2 > still["noisy"] + 3
    assert video["trained"] > video["shipped"] > still["shipped"]
    bayer = load_folder(tmp_path / "tables").program(Layout.BAYER)
    assert [point.iso for point in bayer.sensor] == [100, 1600]

    raw = RIG.take(photograph("chelsea", 256), 100, np.random.default_rng(0)).ideal
    dng = write_dng(tmp_path / "a.dng", raw.pixels, black=raw.black, white=raw.white, iso=1)
    common = dng, "--profile", tmp_path / "sensor.json", "--config", tmp_path / "pipeline.json"
    common += "--add-noise", 3200, "-o", tmp_path / "a.png", "--json"
    tuned = "--tables", tmp_path / "tables"
    shipped, both, last = (
        run_rcm("simulate", *common, *flags).json()["psnr"]["after"]
        for flags in (("--preset", "fast"), tuned, (*tuned, "--off", "raw_denoise"))
    )
    assert both > shipped + 0.1 and both > last


def test_the_reports_shipped_column_is_rcm_simulates(tmp_path):
    (take,) = takes()[6400]
    dng = write_dng(
        tmp_path / "a.dng", take.raw.pixels, black=take.raw.black, white=take.raw.white, iso=6400
    )
    save_profile(GENERIC_PROFILE, profile := tmp_path / "sensor.json")
    config = RIG.config.changed("colour_matrix", matrix=take.raw.colour_matrix.tolist())
    save_config(config, path := tmp_path / "pipeline.json")
    flags = "--profile", profile, "--config", path, "--preset", "fast"
    run_rcm("simulate", dng, *flags, "-o", tmp_path / "a.png").ok()
    simulated = psnr(rcm.pictures.read_picture(tmp_path / "a.png").pixels, take.target())
    score = trials()[1].report(Settings("fast"), Settings("best"))
    assert score.shipped == pytest.approx(simulated, abs=0.02)


def test_training_that_gains_nothing_leaves_the_shipped_behaviour(tmp_path):
    need_module("jax")
    from rcm.training.gradient import together

    def spoilt(*arguments, fit=together.fit_together):
        return [strengthened(each, -4 * 256) for each in fit(*arguments)]

    photos = small_photos(tmp_path, "camera", "coins")
    with mock.patch.object(together, "fit_together", spoilt):
        result = train(
            tmp_path, Config(), *photos, "--iso", 100, "--preset", "fast", "--effort", 0.002
        )
    (row,) = result.json()["held_out"]
    assert "a mono sensor" in result.err and "gained nothing at ISO 100, 400" in result.err
    assert row["layout"] == "gray" and row["trained"] == pytest.approx(row["shipped"], abs=0.04)


@pytest.mark.parametrize(
    ("preset", "config"),
    [
        ("tiny", Config().changed("yuv", format="YUYV", limited_range=True)),
        ("paper", Config().without(["raw_denoise", "yuv"])),
    ],
)
def test_counted_presets_need_no_jax_and_serve_every_format(tmp_path, preset, config):
    photos = small_photos(tmp_path, "astronaut", "chelsea", "coffee")
    with mock.patch.dict("sys.modules", jax=None):
        result = train(tmp_path, config, *photos, "--iso", "401,400", "--preset", preset)
    rows = result.json()["held_out"]
    assert [row["iso"] for row in rows] == [400, 401]
    assert all(row["trained"] > max(row["shipped"] - 0.1, row["noisy"]) for row in rows)
    assert ("JAX is not installed" in result.err) == (preset == "tiny")
    programs = [p for p in load_folder(tmp_path / "tables").programs if p.layout != Layout.BAYER]
    assert len(programs) == 6 and all(each.ladder(Noise.ISO) for each in programs)
    assert rcm.denoise(SCENE, tables=tmp_path / "tables", iso=400).shape == SCENE.shape
