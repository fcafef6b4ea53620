"""The search by trial that makes the preset micro."""

from itertools import pairwise

import numpy as np

import rcm
from rcm.engine import LoadedTables
from rcm.model.program import TableSet, check
from rcm.scoring import add_white_noise, psnr
from rcm.training import micro, presets
from rcm.training.progress import Progress
from rcm.training.searching import search
from support.photographs import photograph


def test_it_finds_a_peak_within_the_codes_and_moves_only_free_ones():
    peak = np.array([37, 300, 90])
    found = search(np.full(3, 128), [0, 1], (16, 4, 1), lambda codes: -np.abs(codes - peak).sum())
    assert found.tolist() == [37, 255, 128]


def test_a_small_rebuild_gives_sound_tables_and_the_same_twice(monkeypatch):
    for name, value in {"PICTURES": 3, "SHOTS": 4, "CLIPS": 2, "FRAMES": 3}.items():
        monkeypatch.setattr(micro, name, value)
    monkeypatch.setattr(micro, "SHAPE_STEPS", (12,))
    monkeypatch.setattr(micro, "SCALE_STEPS", ())
    monkeypatch.setattr(presets, "MICRO_SHOTS", 4)
    monkeypatch.setattr(presets, "PICTURES", 3)
    photographs = [photograph(name, 300, 400) for name in ("coffee", "astronaut")]
    runs = [
        LoadedTables(presets.micro(photographs, TableSet("", []), Progress())) for _ in range(2)
    ]
    check(runs[0].table_set)
    assert all(first.flash_blob == second.flash_blob for first, second in pairwise(runs))
    clean = photograph("chelsea", 128, 128)
    noisy = add_white_noise(clean, 15, 0)
    assert psnr(rcm.denoise(noisy, tables=runs[0], sigma=15), clean) > psnr(noisy, clean) + 4
