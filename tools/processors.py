"""This machine's processors: how many there are, and what they are called."""

import os
from contextlib import suppress


def processor_count() -> int:
    """The processors that this process may use: in a container, often fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor_name() -> str:
    """Virtual machines blur the name, so the family and model go with it."""
    import platform

    facts: dict[str, str] = {}
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        facts = {key.strip(): value.strip() for key, _, value in (s.partition(":") for s in lines)}
    name = facts.get("model name") or platform.processor() or platform.machine()
    details = [f"{key} {facts[key]}" for key in ("cpu family", "model", "CPU part") if key in facts]
    return f"{name} ({', '.join(details)})" if details else name
