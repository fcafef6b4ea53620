"""Options that choose among names, and options that take lists: every list is spelt one way."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

Choice = TypeVar("Choice")

SPELLINGS = {"grey": "gray", "color": "colour", "color_matrix": "colour_matrix"}


def _folded(name: str) -> str:
    name = name.strip().lower().replace("-", "_")
    return SPELLINGS.get(name, name)


def choice_of(choices: Mapping[str, Choice]) -> Callable[[str], Choice]:
    """An argparse type that takes a name in any case, and gives what it stands for."""
    by_name = {_folded(name): choice for name, choice in choices.items()}

    def convert(text: str) -> Choice:
        if _folded(text) not in by_name:
            raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(choices).lower()}")
        return by_name[_folded(text)]

    return convert


def names_of(names: Iterable[str], **groups: Iterable[str]) -> Callable[[str], list[str]]:
    """For `list_of`: a name, or a word that stands for a group of them."""
    single = {name: [name] for name in names}
    return choice_of(single | {word: list(group) for word, group in groups.items()})


def list_of(convert: Callable[[str], Any], spaces: bool = False) -> dict[str, Any]:
    """The keywords of an option that takes A,B and may be repeated. Not given, it is None.

    `spaces` admits A B too, which suits only commands with no positional argument to swallow.
    """

    def items(text: str) -> list[Any]:
        values = [convert(part.strip()) for part in text.split(",")]
        return [item for value in values for item in (value if type(value) is list else [value])]

    return {"type": items, "action": _Join, "nargs": "+" if spaces else 1}


class _Join(argparse.Action):
    def __call__(self, _: object, args: argparse.Namespace, lists: Any, __: object = None) -> None:
        items = (item for each in (getattr(args, self.dest) or [], *lists) for item in each)
        setattr(args, self.dest, list(dict.fromkeys(items)))
