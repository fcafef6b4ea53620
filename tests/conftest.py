import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--data", type=Path, metavar="DIR", help="folder of the full data sets")


def pytest_configure(config):
    folder = config.getoption("--data")
    if folder is not None and not folder.is_dir():
        raise pytest.UsageError(f"--data {folder} is not a folder")


@pytest.fixture(scope="session")
def data(request):
    """The folder given with --data; a test that asks for it is skipped without one."""
    folder = request.config.getoption("--data")
    if folder is None:
        pytest.skip("needs the data sets: pass --data=DIR")
    return Path(os.path.abspath(request.config.invocation_params.dir / folder))
