import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from har_engine.datasets.hapt import load_hapt
from tests.support import economies

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

pytest_plugins = ["tests.support.studio_fixtures"]

ROOT = Path(__file__).resolve().parents[1]
SLOW_FOLDERS = ("browser", "packaging", "services/batch_import", "storage")


def skip_or_fail(reason):
    """A test that lacks something skips, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def pytest_configure(config):
    economies.collect_garbage_seldom()
    economies.share_compiled_sql()
    economies.hash_passwords_cheaply()
    for marker in (
        "methods(*names): what analysis jobs run beside the default method, or 'all'",
        "both_databases: run on PostgreSQL too, because the SQL or its behaviour differs there",
        "only_on(backend): run on this database alone",
    ):
        config.addinivalue_line("markers", marker)


def pytest_collection_modifyitems(items):
    """Start the slow folders first, so that the workers end together on short tests."""
    slow = {ROOT / "tests" / folder for folder in SLOW_FOLDERS}
    items.sort(key=lambda item: slow.isdisjoint(item.path.parents))
    gc.freeze()  # Later collections can skip all that has been imported.


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Limit analysis jobs, also in fixtures and subprocesses, to the methods that a test names."""
    named = item.get_closest_marker("methods")
    os.environ["HAR_STUDIO_METHODS"] = ",".join(named.args) if named else "default"


def pytest_generate_tests(metafunc):
    """Choose a test's databases. tests/access/test_matrix.py runs every use case on both."""
    if "backend" in metafunc.fixturenames:
        marker = metafunc.definition.get_closest_marker
        backends = ("sqlite", "postgresql") if marker("both_databases") else ("sqlite",)
        metafunc.parametrize("backend", marker("only_on").args if marker("only_on") else backends)


@pytest.fixture(autouse=True)
def _keep_main_module():
    """Streamlit's AppTest leaves its page as `__main__`, which later forks would run again."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture(scope="session")
def postgresql():
    from tests.support.postgresql import find_programs, running_server

    if not (programs := find_programs()):
        skip_or_fail("needs PostgreSQL: install it, or put the folder of its initdb on the PATH")
    with running_server(programs) as server:
        yield server


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data."""
    folder = Path(os.environ.get("HAR_STUDIO_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "hapt.zip").exists():
        skip_or_fail("needs the public data: set HAR_STUDIO_DATA to the folder that holds hapt.zip")
    return folder


@pytest.fixture(scope="session")
def hapt(data_dir):
    return load_hapt(data_dir / "hapt.zip")
