"""python -m rcm.studies.sensor DATA WORK [EXPERIMENT ...]"""

import argparse
import sys
from pathlib import Path

from rcm.model.errors import RcmError
from rcm.studies.sensor import accuracy, camera, figure7, tuning

EXPERIMENTS = {
    "calibration": accuracy.report,
    "figure7": figure7.report,
    "pipeline": camera.report_quality,
    "tuning": tuning.report,
    "speed": camera.report_speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m rcm.studies.sensor")
    parser.add_argument("data", type=Path, help="the folder that holds train/, test/ and raw/")
    parser.add_argument("work", type=Path, help="keeps trained tables and scores between runs")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(EXPERIMENTS)} (default: all)")
    args = parser.parse_args()
    if unknown := sorted(set(args.names) - set(EXPERIMENTS)):
        parser.error(f"there is no experiment {unknown[0]!r}; use {', '.join(EXPERIMENTS)}")
    try:
        args.work.mkdir(parents=True, exist_ok=True)
        for name in args.names or EXPERIMENTS:
            for line in EXPERIMENTS[name](args.data, args.work):
                print(f"{name}: {line}", flush=True)
    except (RcmError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
