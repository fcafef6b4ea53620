"""How to install a package that only some commands need."""

import shlex
import sys


def install_command(requirement: str) -> str:
    """Names this interpreter, since the `pip` on the path may serve another environment."""
    return shlex.join([sys.executable, "-m", "pip", "install", requirement])
