"""The C library's sources, which ship in the package for `rcm verify` and `rcm export`."""

from pathlib import Path

FOLDER = Path(__file__).parent
INCLUDE, SOURCES, PORTS = FOLDER / "include", FOLDER / "src", FOLDER / "ports"
