import pytest

from support import need
from support.builds import instrumented_library, shared_folder


@pytest.fixture(scope="session")
def sanitised_library(tmp_path_factory):
    need("clang")
    with shared_folder(tmp_path_factory, "sanitised") as folder:
        return instrumented_library(folder)
