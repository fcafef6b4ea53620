"""What the tests share: tools that must be installed, the command line, and photographs."""

from support.command import Result, json_keys, rcm_command, run_rcm
from support.photographs import noisy_photograph, photograph
from support.tools import need, need_module

__all__ = [
    "Result",
    "json_keys",
    "need",
    "need_module",
    "noisy_photograph",
    "photograph",
    "rcm_command",
    "run_rcm",
]
