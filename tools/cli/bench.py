"""`rcm bench`: the presets beside other denoisers, or on data sets."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from rcm.bench import chart, clips, contenders, race, sets, video
from rcm.bench.contenders import Contender, check_names, choose
from rcm.bench.samples import white_noise_pairs
from rcm.bench.timing import HEIGHT, WIDTH, timing_clip, timing_frame
from rcm.bench.video import VideoContender
from rcm.cli import options
from rcm.cli.lists import list_of
from rcm.engine import active_isa
from rcm.model.errors import UsageError
from rcm.pictures.batch import protect
from rcm.pictures.plots import check_plot_name
from rcm.processors import processor_name
from rcm.tables import PRESETS

RACE_SIGMA, CLIP_SIGMA, SET_SIGMAS = 25.0, 20.0, (15.0, 25.0, 50.0)
QUICK_EVERY = 6
YARDSTICKS = ("bilateral-5", "bilateral-9")
WAYS = {"rgb": "RGB", "yuv420": "4:2:0", "blind": "blind", "two_threads": "2 threads"}
VIDEO_WAYS = {
    video.ALONE: "frame by frame",
    "no_motion": "without motion",
    "motion": "with motion",
    "blind": "with motion, blind",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--images",
        type=Path,
        metavar="DIR",
        help="clean pictures to score on (default: the photographs inside scikit-image)",
    )
    source.add_argument(
        "--sets",
        type=Path,
        metavar="DIR",
        help="only score, on every data set in DIR and the clips in DIR/clips/test",
    )
    parser.add_argument(
        "--sigma",
        type=options.number(float, 1, 100),
        metavar="S",
        help="white noise to add (default: 25; with --sets 15, 25 and 50, and 20 for clips)",
    )
    parser.add_argument(
        "--only",
        **list_of(str, spaces=True),
        metavar="NAME",
        help="presets and peers to run (default: all installed)",
    )
    parser.add_argument("--tables", type=Path, metavar="T", help="add your own blob or table set")
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"take every {QUICK_EVERY}th picture or clip, and leave out the slow peers",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw quality against speed")
    options.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        check_plot_name(args.plot)
        protect([args.tables], [args.plot])
        if args.sets:
            raise UsageError("--sets measures no speed to plot; drop --plot, or use --images")
    every = QUICK_EVERY if args.quick and (args.sets or args.images) else 1
    (_score_sets if args.sets else _race)(args, *_entrants(args), every)
    return 0


def _entrants(args: argparse.Namespace) -> tuple[list[Contender], list[VideoContender]]:
    sigma = args.sigma or (CLIP_SIGMA if args.sets else RACE_SIGMA)
    stills = [contenders.own(name, sigma) for name in PRESETS]
    stills += [] if args.sets else contenders.peers(sigma)
    videos = [video.own(name, sigma) for name in PRESETS] + video.peers(sigma)
    check_names(args.only, [*stills, *videos])
    if args.sets and not clips.find_clips(args.sets):
        videos = []
    stills, notices = choose(stills, args.only, args.quick)
    videos, more = choose(videos, args.only, args.quick)
    options.notices(dict.fromkeys(notices + more))
    if args.tables:
        stills.insert(0, contenders.own("tables", sigma, args.tables))
        videos.insert(0, video.own("tables", sigma, args.tables))
    return stills, videos


def _race(
    args: argparse.Namespace, stills: list[Contender], videos: list[VideoContender], every: int
) -> None:
    sigma = args.sigma or RACE_SIGMA
    pairs = white_noise_pairs(args.images, sigma, every)
    frame = timing_frame(pairs[0][1], sigma)
    source = args.images.resolve().name if args.images else "scikit-image"
    title = f"{len(pairs)} pictures from {source}, white noise of sigma {sigma:g}"
    machine = f"{processor_name()}, {active_isa()} kernels"
    results = race.run(stills, pairs, frame, _with_progress)
    speeds = video.speeds(videos, timing_clip(pairs[0][1], sigma)) if videos else []
    if args.json:
        facts = {"images": source, "pictures": len(pairs), "sigma": sigma, "machine": machine}
        options.print_json(
            {**facts, "results": [*map(asdict, results)], "video": [*map(asdict, speeds)]}
        )
    else:
        print(f"{title}\nmegapixels a second at {WIDTH}x{HEIGHT} on {machine}\n")
        _print_results(results)
        if speeds:
            _print_speeds(speeds)
    if args.plot:
        chart.draw(results, title, args.plot)


def _with_progress(turns: Sequence[Contender]) -> Iterable[Contender]:
    from tqdm import tqdm

    with tqdm(turns, disable=None, leave=False, unit="denoiser") as bar:
        for contender in bar:
            bar.set_description(contender.name)
            yield contender


def _print_results(results: list[race.Result]) -> None:
    speeds = {result.name: result.megapixels_a_second.get("rgb") for result in results}
    yardsticks = {name: speed for name in YARDSTICKS if (speed := speeds.get(name))}
    rows = [["", "dB", *WAYS.values(), *(f"x {name}" for name in yardsticks), "setting"]]
    for result in results:
        ways, speed = result.megapixels_a_second, speeds[result.name]
        rows.append(
            [
                result.name,
                f"{result.psnr:.2f}",
                *(
                    f"{ways[way]:.{1 if ways[way] >= 1 else 3}f}" if way in ways else ""
                    for way in WAYS
                ),
                *(f"{speed / other:.2f}" if speed else "" for other in yardsticks.values()),
                _setting(result.setting),
            ]
        )
    options.print_table(rows)


def _setting(setting: contenders.Setting) -> str:
    return " ".join(f"{name}={value:.1f}" for name, value in setting.items())


def _print_speeds(speeds: list[video.Speed]) -> None:
    yardsticks = [each.megapixels_a_second for each in speeds if each.name == "hqdn3d"]
    rows = [["video", "", "4:2:0", "frames a second", *["x hqdn3d"] * len(yardsticks)]]
    for each in speeds:
        speed = each.megapixels_a_second
        figures = [f"{speed:.1f}", f"{speed * 1e6 / (WIDTH * HEIGHT):.1f}"]
        ratios = [f"{speed / other:.2f}" for other in yardsticks]
        rows.append([each.name, VIDEO_WAYS[each.way], *figures, *ratios])
    print()
    options.print_table(rows, labels=2)


def _score_sets(
    args: argparse.Namespace, stills: list[Contender], videos: list[VideoContender], every: int
) -> None:
    denoisers: dict[str, sets.Denoise] = {"input": lambda noisy, sigma: noisy}
    denoisers |= {contender.name: contender.denoise for contender in stills}
    sigmas, clip_sigma = [args.sigma] if args.sigma else SET_SIGMAS, args.sigma or CLIP_SIGMA
    rows = [
        row
        for folder in sets.find_sets(args.sets)
        for row in sets.score_set(folder, denoisers, sigmas, every)
    ]
    noisy = list(clips.noisy_clips(clips.find_clips(args.sets), clip_sigma, every))
    clip_rows, notices = clips.score_clips(videos if noisy else [], noisy)
    options.notices(notices)
    if args.json:
        scored = {"sigma": clip_sigma, "scores": [*map(asdict, clip_rows)]} if noisy else None
        options.print_json({"scores": [*map(asdict, rows)], "clips": scored})
        return
    tables = [_set_table(rows)] if rows else []
    tables += [_clip_table(clip_rows, f"{len(noisy)} clips, sigma {clip_sigma:g}")] if noisy else []
    print("\n\n".join(tables))


def _set_table(rows: list[sets.Row]) -> str:
    table = [["dB: mean (worst)", "pictures", "noise", "level", *rows[0].psnr, "worst picture"]]
    for row in rows:
        noise = row.noise if isinstance(row.noise, str) else f"sigma {row.noise:g}"
        level = "measured" if row.blind else "given"
        scores = [f"{mean:.2f} ({row.worst[name].psnr:.2f})" for name, mean in row.psnr.items()]
        worst = dict.fromkeys(each.picture for name, each in row.worst.items() if name != "input")
        table.append([row.set, str(row.pictures), noise, level, *scores, ", ".join(worst)])
    return options.table(table)


def _clip_table(rows: list[clips.ClipScore], title: str) -> str:
    table = [[title, "", "dB", "least gain on frame by frame", "setting"]]
    for row in rows:
        worst = f"{row.worst_clip} {row.worst_gain:+.2f}" if row.worst_clip else ""
        table.append(
            [row.name, VIDEO_WAYS[row.way], f"{row.psnr:.2f}", worst, _setting(row.setting)]
        )
    return options.table(table, labels=2)
