"""rcm train as people use it, on few and small pictures."""

import tracemalloc
from unittest import mock

import numpy as np
import pytest

import rcm
from rcm.model.program import Layout, Noise, Role
from rcm.noise.profile import GENERIC_PROFILE, LevelFunction, NoiseProfile, save_profile
from rcm.pictures import write_picture
from rcm.scoring import psnr
from rcm.synthesis.sources import mcgn
from rcm.tables.folder import load_folder
from rcm.training.ladder_pairs import ladder_isos, sensor_points
from rcm.training.rung_pairs import level_of
from support import noisy_photograph, photograph, run_rcm

NAMES = ("astronaut", "chelsea", "coffee")
QUICK = ("--megapixels", 0.2)


def folder_of(path, pictures):
    path.mkdir(parents=True)
    for number, pixels in enumerate(pictures):
        write_picture(path / f"{number}.png", pixels)
    return path


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    pictures = [photograph(name, 200, 240) for name in NAMES]
    return folder_of(tmp_path_factory.mktemp("train") / "photos", pictures)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "tables"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def layouts(folder):
    programs = load_folder(folder).programs
    stills, videos = ([p.layout for p in programs if p.role == role] for role in (0, Role.VIDEO))
    assert stills == videos
    return stills


@pytest.mark.parametrize("preset", ["paper", "tiny"])
def test_trained_tables_denoise_an_unseen_picture(photos, out, preset):
    result = run_rcm(
        "train", "--images", photos, "--sigma", 25, 10, "--preset", preset, *QUICK, "-o", out
    ).ok()
    assert "colour, sigma 25" in result.out and "%" in result.err
    rungs = load_folder(out).program(Layout.COLOUR).ladder(Noise.SIGMA).rungs
    assert [rung.level for rung in rungs] == [level_of(10), level_of(25)]
    noisy, clean = noisy_photograph("rocket", 200, sigma=25)
    for sigma in (25, None):
        assert psnr(rcm.denoise(noisy, tables=out, sigma=sigma), clean) > psnr(noisy, clean) + 4


def test_the_seed_decides_every_byte(photos, out):
    results = []
    for seed in (1, 1, 2):
        run_rcm("train", "--images", photos, "--sigma", 15, "--seed", seed, *QUICK, "-o", out).ok()
        results.append(contents(out))
    assert results[0] == results[1] != results[2]


def test_built_in_scenes_and_the_papers_correlated_noise(out):
    report = run_rcm("train", "--sigma", 15, "--noise", "mcgn", *QUICK, "-o", out, "--json").json()
    colour = report["held_out"][-1]
    assert (colour["layout"], colour["sigma"]) == ("colour", 15)
    assert colour["trained"] > colour["shipped"] > colour["noisy"]


def test_a_profile_of_developed_pictures(photos, tmp_path, out):
    noise = LevelFunction(np.array([20.0, 4.0]), neighbour_correlation=0.4)
    save_profile(NoiseProfile({100: noise}), profile := tmp_path / "curve.json")
    result = run_rcm("train", "--images", photos, "--profile", profile, *QUICK, "-o", out, "--json")
    assert "only ISO 100" in result.err
    assert all(row["trained"] > row["noisy"] + 1.5 for row in result.json()["held_out"])


def test_many_isos_are_thinned_but_all_describe_the_sensor():
    isos = [round(100 * 2 ** (third / 3)) for third in range(14)]
    profile = NoiseProfile({iso: GENERIC_PROFILE.at(iso) for iso in isos})
    assert ladder_isos(profile) == [100, 200, 400, 800, 1600, isos[-1]]
    points = sensor_points(profile, [100, 3200])
    assert [point.iso for point in points] == [*isos, 3200]
    assert 2 ** (points[0].shot / 256) == pytest.approx(profile.at(100).shot[1] * 16384, rel=0.01)


def test_pairs_give_a_blind_ladder(tmp_path, out):
    source, rng = mcgn(GENERIC_PROFILE, 1600), np.random.default_rng(0)
    noisy, clean = zip(*(source(photograph(name, 200, 240), rng) for name in NAMES), strict=True)
    folder_of(tmp_path / "pairs/noisy", noisy), folder_of(tmp_path / "pairs/clean", clean)
    report = run_rcm("train", "--pairs", tmp_path / "pairs", *QUICK, "-o", out, "--json").json()
    assert load_folder(out).program(Layout.COLOUR).ladder(Noise.CAMERA)
    assert report["held_out"][-1]["trained"] > report["held_out"][-1]["noisy"] + 2


def test_faulty_pairs_are_refused(tmp_path, out):
    def train():
        return run_rcm("train", "--pairs", tmp_path, "-o", out)

    train().refused("noisy and clean")
    flat = np.full((64, 64), 90, np.uint8)
    folder_of(tmp_path / "noisy", [flat]), folder_of(tmp_path / "clean", [])
    train().refused("0.png", "no namesake")
    write_picture(tmp_path / "clean/0.tif", flat[:48])
    train().refused("differ in size")
    write_picture(tmp_path / "clean/0.tif", flat)
    assert train().status == 1 and "no noise" in train().err and not out.exists()


def test_an_odd_folder_is_used_as_far_as_it_can_be(tmp_path, out):
    colour = photograph("coffee", 80, 90)
    alpha = np.dstack([colour, colour[..., 0]])
    pictures = [colour.astype(np.uint16) * 257, alpha, photograph("camera", 40, 300), colour[:9]]
    folder = folder_of(tmp_path / "odd", pictures)
    (folder / "broken.jpg").write_bytes(b"\xff\xd8\xff and no more")
    (folder / "notes.txt").write_text("not a picture")
    result = run_rcm("train", "--images", folder, "--sigma", 15, "-o", out, "--json")
    assert result.json()["pictures"] == 2 and layouts(out) == [Layout.GRAY, Layout.COLOUR]
    assert "3.png is smaller" in result.err and "broken.jpg" in result.err


@pytest.mark.parametrize("channels", [1, 3])
def test_a_single_gray_picture_gives_gray_tables(tmp_path, out, channels):
    folder = folder_of(tmp_path / "one", [np.dstack([photograph("camera", 96, 96)] * channels)])
    result = run_rcm("train", "--images", folder, "--sigma", 15, "-o", out, "--json")
    assert "last quarter" in result.err and "all gray" in result.err
    (row,) = result.json()["held_out"]
    assert row["trained"] > row["noisy"] + 2 and layouts(out) == [Layout.GRAY]


def test_folders_without_usable_pictures_are_refused(tmp_path, out):
    for folder, words in (
        (tmp_path / "missing", "cannot list"),
        (folder_of(tmp_path / "empty", []), "no pictures"),
        (folder_of(tmp_path / "small", [np.zeros((8, 8), np.uint8)]), "smaller than 32x32"),
    ):
        run_rcm("train", "--images", folder, "--sigma", 15, "-o", out).refused(words)
    assert not out.exists()


def test_the_destination_is_checked_before_any_work(photos):
    before = contents(photos)
    run_rcm("train", "--sigma", 15, "-o", photos).refused("new folder")
    run_rcm("train", "--sigma", 15, "-o", photos / "0.png").refused("is a file")
    run_rcm("train", "--sigma", 15, "-o", photos / "0.png/tables").refused("not a writable folder")
    run_rcm("train", "--sigma", 15, "-o", photos / "x.rcm").refused("rcm pack", status=2)
    assert contents(photos) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "--sigma --profile --pairs"),
        ("--sigma 0", "from 1 to 128"),
        ("--sigma 15,", "from 1 to 128"),
        ("--sigma 15 --profile p.json", "not allowed"),
        ("--sigma 15 --iso 100", "goes with --profile"),
        ("--profile p.json --noise mcgn", "goes with --sigma"),
        ("--pairs a --images b", "drop --images"),
        ("--sigma 15 --preset tiny --dense", "only the preset paper"),
        ("--sigma 1,2,3,4,5 --dense", "at most 4"),
        ("--sigma 15 --effort 2", "for fast and best"),
    ],
)
def test_bad_usage(out, arguments, words):
    run_rcm("train", *arguments.split(), "-o", out).refused(words, status=2)


def test_gradient_presets_name_the_missing_extra(out):
    with mock.patch.dict("sys.modules", jax=None):
        run_rcm("train", "--sigma", 15, "--preset", "fast", "-o", out).refused("-m pip install jax")


def test_memory_does_not_grow_with_the_photographs(tmp_path, out):
    peaks, picture = [], photograph("camera", 192, 192)
    for count in (3, 3, 60):  # the first run pays for the imports
        folder = folder_of(tmp_path / str(len(peaks)), [picture] * count)
        tracemalloc.start()
        arguments = ("--sigma", 15, "--megapixels", count * picture.size / 1e6, "-o", out)
        run_rcm("train", "--images", folder, *arguments).ok()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 15 * picture.size
