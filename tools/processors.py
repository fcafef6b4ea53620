"""How many threads are worth starting."""

import os


def processor_count() -> int:
    """The processors that this process may use: in a container, often fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
