"""The camera example gives the model's video, on a PC and on a bare Cortex-M7."""

import shlex
import shutil

import pytest

from rcm.engine import FORMATS, load_tables
from rcm.firmware import FOLDER
from rcm.model.frame import Flag, Model
from rcm.model.history import History
from rcm.model.steering import ONE, Controls
from rcm.verify.toolchain import WARNINGS
from rcm.verify.vectors.frames import moving_frames
from support import need, rcm_command, run_rcm
from support.builds import run

EXAMPLES = FOLDER / "examples"


@pytest.fixture(scope="module")
def clip():
    """Three noisy frames, and what the model makes of them."""
    form, history, controls = FORMATS["YUYV"], History(), Controls(sigma=15 * ONE)
    model = Model(load_tables("micro").table_set, form, 640, Flag.TEMPORAL | Flag.FROM_OUTPUT)
    frames = list(moving_frames(form, 640, 480, 15, 3))
    clean = [model.denoise(frame, controls, history)[0] for frame in frames]
    assert (clean[-1] != model.denoise(frames[-1], controls)[0]).mean() > 0.2  # time takes part
    return b"".join(frame[0].tobytes() for frame in frames), b"".join(map(bytes, clean))


@pytest.mark.parametrize("installed", [False, True], ids=["add_subdirectory", "find_package"])
def test_it_builds_with_cmake(installed, clip, tmp_path):
    need("cmake", "cc")
    command = tmp_path / "rcm"
    # The build folder has a folder named rcm, which would hide an editable install.
    command.write_text(f'#!/bin/sh\nPYTHONSAFEPATH=1 exec {shlex.join(rcm_command())} "$@"\n')
    command.chmod(0o755)
    flags = f"-DCMAKE_C_FLAGS=-O0 -pedantic {' '.join(WARNINGS)}"
    if installed:
        run("cmake", "-S", FOLDER, "-B", tmp_path / "library", flags, "-DRCM_WITH_SIMD=OFF")
        run("cmake", "--build", tmp_path / "library")
        run("cmake", "--install", tmp_path / "library", "--prefix", tmp_path / "prefix")
        shutil.rmtree(tmp_path / "library")
    options = [flags, f"-DRCM_COMMAND={command}", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"]
    run("cmake", "-S", EXAMPLES, "-B", tmp_path / "build", *options)
    run("cmake", "--build", tmp_path / "build")
    assert (tmp_path / "build/rcm").exists() != installed
    assert (b"rcm_inflate" in (tmp_path / "build/camera").read_bytes()) == installed
    assert run(tmp_path / "build/camera", input=clip[0]).stdout == clip[1]


def test_the_export_alone_runs_it_on_a_bare_cortex_m7(clip, tmp_path):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    run_rcm("export", "-o", tmp_path).ok()
    packing = ["--layout", "yuv", "--temporal", "--no-measure", "--stored"]
    run_rcm("pack", "--preset", "micro", *packing, "-o", tmp_path / "tables.c").ok()
    sources = ["rcm.c", "tables.c", EXAMPLES / "camera.c", EXAMPLES / "mps2/board.c"]
    options = ["-mcpu=cortex-m7", "-Os", "-nostartfiles", "-T", EXAMPLES / "mps2/board.ld", "-I."]
    run("arm-none-eabi-gcc", *options, *WARNINGS, *sources, "-o", "camera.elf", cwd=tmp_path)
    (tmp_path / "noisy.yuyv").write_bytes(clip[0])
    board = ["-M", "mps2-an500", "-nographic", "-semihosting", "-kernel", "camera.elf"]
    run("qemu-system-arm", *board, cwd=tmp_path, input=b"")
    assert (tmp_path / "clean.yuyv").read_bytes() == clip[1]
