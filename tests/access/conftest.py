from contextlib import ExitStack

import pytest

from har_studio.core.studio import open_studio
from tests.access.fixtures import finish_audit, populate
from tests.access.rewinding import rewinding


def _populated(url):
    with ExitStack() as stack:
        studio = open_studio(url)
        stack.callback(studio.database.engine.dispose)
        yield studio, populate(studio), stack.enter_context(rewinding(studio))


@pytest.fixture(scope="session")
def _sqlite_template(tmp_path_factory):
    yield from _populated(f"sqlite:///{tmp_path_factory.mktemp('access')}/team.sqlite")


@pytest.fixture(scope="session")
def _postgresql_template(postgresql):
    with postgresql.database() as url:
        yield from _populated(url)


@pytest.fixture
def _template(backend, request):
    return request.getfixturevalue(f"_{backend}_template")


@pytest.fixture
def reset(_template):
    def reset():
        finish_audit()
        _template[2]()

    return reset


@pytest.fixture
def local(_template, reset):
    reset()
    return _template[0]


@pytest.fixture
def ids(_template):
    return _template[1]


@pytest.fixture
def acting(local, ids):
    return lambda name: local.acting_as(ids.accounts[name])
