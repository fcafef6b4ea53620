"""`rcm calibrate`: a noise profile from raw captures, or from another tool's profile."""

import argparse
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rcm.cli import options, raw_options
from rcm.isp import metering
from rcm.model.errors import RcmError, UsageError
from rcm.noise.calibration.fit import Calibration, calibrate
from rcm.noise.calibration.plot import plot_calibrations
from rcm.noise.calibration.tiles import Tiles
from rcm.noise.model import BASE_ISO, CHANNELS, NoiseProfile
from rcm.noise.profile import describe, load_profile, save_profile
from rcm.pictures import WRITERS, is_raw_file
from rcm.pictures.batch import gather, keep_apart, protect
from rcm.pictures.plots import check_plot_name
from rcm.raw import Description, RawImage, read_captures
from rcm.raw.image import MONO
from rcm.raw.reading import require_mosaic

ISO_IN_NAME = re.compile(r"(?<![a-z])iso[-_ ]?([1-9]\d{0,6})(?!\d)", re.IGNORECASE)
NOT_CAPTURES = (*WRITERS, ".json", ".txt", ".md", ".xmp", ".svg", ".pdf")
MOST_FRAMES_A_FILE = 64
UNCERTAIN_FROM = 0.15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="RAW",
        help="flat fields, bursts or ordinary captures, or folders of them; "
        "or one profile of darktable's or Raspberry Pi's to import",
    )
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="P.json")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the fit: .png, .svg or .pdf"
    )
    parser.add_argument(
        "--iso",
        type=options.positive_int,
        help="of all the captures (default: each one's own, or as in a path like iso800/a.raw)",
    )
    parser.add_argument(
        "--import",
        dest="imported",
        action="store_true",
        help="take the NoiseProfile tag of DNG files, and measure nothing",
    )
    parser.add_argument(
        "--camera", metavar="NAME", help="the profile's name; chooses from darktable's models"
    )
    raw_options.add_level_arguments(options.add_frame_options(parser))
    options.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    def wanted(path: Path) -> bool:
        return path.suffix.lower() not in NOT_CAPTURES if args.format else is_raw_file(path)

    paths, _ = gather(args.inputs, wanted)
    protect(paths, [args.output, args.plot])
    keep_apart([args.output, args.plot])
    if args.plot:
        check_plot_name(args.plot)
    calibrations: dict[float, Calibration] = {}
    if args.imported or all(path.suffix.lower() == ".json" for path in paths):
        if args.plot:
            raise UsageError("an imported profile has no measurements to draw; drop --plot")
        profile = _import(paths, args.camera)
    else:
        profile, calibrations, span = _measure(paths, raw_options.description(args))
        profile = replace(profile, camera=args.camera or profile.camera)
        if args.plot:
            plot_calibrations(calibrations, span, args.plot)
    save_profile(profile, args.output)

    if args.json:
        fits = [_fit_report(iso, calibration) for iso, calibration in calibrations.items()]
        options.print_json({"output": args.output, "profile": describe(profile), "fits": fits})
    else:
        _print_table(profile, calibrations)
    return 0


def _import(paths: Sequence[Path], camera: str | None) -> NoiseProfile:
    profiles = [load_profile(path, camera) for path in paths]
    if len({profile.domain for profile in profiles}) > 1:
        raise RcmError("raw and sRGB profiles cannot be merged; import one kind at a time")
    noise: dict[float, Any] = {iso: each.noise[iso] for each in profiles for iso in each.isos}
    return replace(profiles[0], noise=noise)


def _iso_in_path(path: Path) -> float | None:
    matches = ISO_IN_NAME.findall(f"{path.absolute().parent.name}/{path.name}")
    return float(matches[-1]) if matches else None


def _measure(
    paths: Sequence[Path], description: Description
) -> tuple[NoiseProfile, dict[float, Calibration], int]:
    tiles: dict[float | None, list[Tiles]] = defaultdict(list)
    zones = []
    first: RawImage | None = None
    for path in paths:
        for _, capture in zip(
            range(MOST_FRAMES_A_FILE), read_captures(path, description), strict=False
        ):
            raw = require_mosaic(capture, path)
            first = first or raw
            if (raw.camera, raw.pattern == MONO) != (first.camera, first.pattern == MONO):
                raise RcmError(f"{path} is from another camera than {paths[0]}; give one at a time")
            tiles[raw.iso or _iso_in_path(path)].append(Tiles.of(raw))
            zones.append(metering.zone_means(raw))
    assert first is not None
    if None in tiles and len(tiles) > 1:
        raise RcmError("some captures have an ISO and some none; name them like iso800_a.raw")

    calibrations = {}
    for iso, captures in sorted((iso or BASE_ISO, captures) for iso, captures in tiles.items()):
        try:
            calibrations[iso] = calibrate(captures)
        except RcmError as error:
            raise RcmError(f"ISO {iso:g}: {error}") from error
    if None in tiles:
        options.notice(f"the captures state no ISO, so they count as ISO {BASE_ISO:g}; see --iso")
    for iso, calibration in calibrations.items():
        _warn(iso, calibration, first)
    gains = first.white_balance
    if gains is None and first.pattern != MONO:
        gains = metering.neutral_gains(np.concatenate(zones))
    noise = {iso: calibration.noise for iso, calibration in calibrations.items()}
    profile = NoiseProfile(noise, first.camera, gains, first.colour_matrix)
    return profile, calibrations, first.spans[0]


def _warn(iso: float, calibration: Calibration, raw: RawImage) -> None:
    line = calibration.lines[1]
    if line.read < -3 * line.read_error:
        code = raw.black[0] - line.read / line.shot * raw.spans[0]
        options.notice(f"ISO {iso:g}: the noise vanishes near code {code:.0f}; check --black")
    elif line.read_error > UNCERTAIN_FROM * line.read:
        options.notice(f"ISO {iso:g}: the read noise is uncertain; add a darker capture")


def _fit_report(iso: float, calibration: Calibration) -> dict[str, Any]:
    noise = calibration.noise
    channels = {
        name: {
            "shot": noise.shot[channel],
            "read": noise.read[channel],
            "shot_error": line.shot_error,
            "read_error": line.read_error,
        }
        for channel, (name, line) in enumerate(zip(CHANNELS, calibration.lines, strict=True))
    }
    return {"iso": iso, "captures": calibration.used, "alpha": noise.alpha, **channels}


def _print_table(profile: NoiseProfile, calibrations: dict[float, Calibration]) -> None:
    if profile.domain != "raw":
        print(
            f"a profile of developed pictures, at ISO {', '.join(f'{i:g}' for i in profile.isos)}"
        )
        return
    print("variance = shot * x + read, with x from 0 at black to 1 at white")
    print(f"{'ISO':>7}  {'shot (R, G, B)':<29}  {'read (R, G, B)':<29}  alpha  from")
    for iso in profile.isos:
        noise = profile.raw_at(iso)
        shot, read = (" ".join(f"{v:.3e}" for v in values) for values in (noise.shot, noise.read))
        used = calibrations[iso].used.items() if calibrations else ()
        source = ", ".join(f"{kind} ({count})" for kind, count in used) or "import"
        print(f"{iso:>7g}  {shot}  {read}  {noise.alpha:.3f}  {source}")
