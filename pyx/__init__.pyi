from typing import Any

# Compiled modules have no annotations to check against.
def __getattr__(name: str) -> Any: ...
