"""What training tells the user while it runs, all on standard error."""

import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

LOG_SECONDS = 10  # between updates, where they cannot overwrite each other


@dataclass(frozen=True)
class Progress:
    shown: bool = False

    def each(self, items: Collection[Item], title: str, patience: float = 0) -> Iterator[Item]:
        """Shows a bar once the items have taken `patience` seconds."""
        yield from tqdm(
            items,
            desc=title,
            delay=patience,
            disable=not self.shown,
            mininterval=0.2 if sys.stderr.isatty() else LOG_SECONDS,
            bar_format="{desc:24} {percentage:3.0f}% |{bar:24}| {elapsed}, {remaining} left",
        )

    def notice(self, message: str) -> None:
        if self.shown:
            tqdm.write(f"rcm: {' '.join(message.splitlines())}", file=sys.stderr)
