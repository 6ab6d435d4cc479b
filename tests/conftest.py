import os
from pathlib import Path

import pytest
from hypothesis import settings

from har_engine.datasets.hapt import load_hapt

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

pytest_plugins = ["tests.support.studio_fixtures"]

ROOT = Path(__file__).resolve().parents[1]


def lacking(reason):
    """A test that lacks something skips, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def pytest_generate_tests(metafunc):
    """What uses a `backend` runs on both databases, unless it is marked `only_on` one."""
    if "backend" in metafunc.fixturenames:
        only = metafunc.definition.get_closest_marker("only_on")
        metafunc.parametrize("backend", only.args if only else ("sqlite", "postgresql"))


@pytest.fixture(scope="session")
def postgresql():
    from tests.support.postgresql import find_programs, running_server

    if not (programs := find_programs()):
        lacking("needs PostgreSQL: install it, or put the folder of its initdb on the PATH")
    with running_server(programs) as server:
        yield server


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data."""
    folder = Path(os.environ.get("HAR_STUDIO_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "hapt.zip").exists():
        lacking("needs the public data: set HAR_STUDIO_DATA to the folder that holds hapt.zip")
    return folder


@pytest.fixture(scope="session")
def hapt(data_dir):
    return load_hapt(data_dir / "hapt.zip")
