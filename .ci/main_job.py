"""Run by an installed copy: checks its files against the checkout's, and denoises a photograph."""

import importlib
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import files
from pathlib import Path

import rcm
from rcm.cli.main import COMMANDS
from rcm.pictures import read_picture
from rcm.scenes.photographs import photograph
from rcm.scoring import psnr
from rcm.tables import PRESETS

FOLDERS = {
    "tools": "rcm",
    "model": "rcm/model",
    "tables": "rcm/tables",
    "pyx": "rcm/native",
    "firmware": "rcm/firmware",
}


def expected_files(checkout: Path) -> set[str]:
    listing = ["git", "-C", str(checkout), "ls-tree", "-rz", "--name-only", "HEAD", *FOLDERS]
    expected = set()
    for name in subprocess.check_output(listing, text=True).split("\0")[:-1]:
        folder, _, rest = name.partition("/")
        if name.endswith(".pyx"):
            rest = rest.removesuffix(".pyx") + EXTENSION_SUFFIXES[0]
        elif folder == "pyx" and not name.endswith((".py", ".pyi")):
            continue
        expected.add(f"{FOLDERS[folder]}/{rest}")
    return expected


def check_files(checkout: Path) -> None:
    assert Path(rcm.__file__).is_relative_to(sys.prefix), (
        f"{rcm.__file__} is not the installed copy"
    )
    installed = {
        path.as_posix()
        for path in files("rcm-denoise") or ()
        if not path.parts[0].endswith((".dist-info", ".."))
    }
    expected = expected_files(checkout)
    assert installed == expected, f"stray: {installed - expected}; missing: {expected - installed}"


def check_denoising(checkout: Path) -> None:
    noisy, clean = checkout / "examples" / "noisy.png", photograph("coffee")
    before = psnr(read_picture(noisy).pixels, clean)
    with tempfile.TemporaryDirectory() as folder:
        for preset in PRESETS:
            output = Path(folder) / f"{preset}.png"
            subprocess.run(["rcm", "denoise", noisy, "-o", output, "--preset", preset], check=True)
            after = psnr(read_picture(output).pixels, clean)
            assert after > before + 1, f"{preset}: from {before:.2f} dB to {after:.2f}"


def check_commands_load() -> None:
    """A command may need an extra to run, but not to start."""
    for name in COMMANDS:
        importlib.import_module(f"rcm.cli.{name}")


if __name__ == "__main__":
    check_files(Path(sys.argv[1]))
    check_commands_load()
    check_denoising(Path(sys.argv[1]))
