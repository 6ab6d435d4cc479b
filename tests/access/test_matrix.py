"""Every role against every use case."""

import importlib
import inspect
import logging
import pkgutil
import re
from types import SimpleNamespace

import pytest

import har_studio
from har_engine.errors import InputError
from har_studio.core.access import Forbidden
from har_studio.services.maintenance.backups import back_up
from tests.access.cases import CASES, EXEMPT
from tests.access.fixtures import CODE, NAME, OTHER_CODE, OTHER_NAME, finish_audit, words_in
from tests.access.rewinding import connect, data_version

pytestmark = pytest.mark.both_databases

COLUMNS = ("administrator-1", "reviewer-1", "annotator-1", "clinician-1", "clinician-2")
SECRETS = {
    "administrator-1": (),
    "reviewer-1": (NAME, OTHER_NAME),
    "annotator-1": (NAME, OTHER_NAME),
    "clinician-1": (OTHER_NAME, OTHER_CODE, "a-fingerprint"),
    "clinician-2": (NAME, OTHER_NAME, CODE, OTHER_CODE),
}
ABSENT = 987_654


def attempt(function, call, studio, ids):
    """The outcome's sign, and all that the caller is told."""
    try:
        return "y", words_in(call(function, studio, ids))
    except Forbidden as error:
        return "-", str(error)
    except InputError as error:
        return "?", str(error)


@pytest.mark.parametrize(
    ("function", "outcomes", "entry", "call"), CASES, ids=[case[0].__name__ for case in CASES]
)
def test_roles(function, outcomes, entry, call, local, acting, ids, reset, caplog):
    if function is back_up and not local.database.is_sqlite:
        outcomes, entry = outcomes.replace("y", "?"), None  # It points to pg_dump.
    caplog.set_level(logging.DEBUG, "har_studio")
    absent = SimpleNamespace(
        **vars(ids) | {"recording": ABSENT, "patient": ABSENT, "code": str(ABSENT)}
    )
    columns = dict(zip((*COLUMNS, "administrator-2"), outcomes + "-", strict=True))
    if not local.database.is_sqlite:  # To save time: who may do the most, and who sees the least.
        columns = {account: columns[account] for account in ("administrator-1", "clinician-1")}
    with connect(local) as watcher:
        for account, expected in columns.items():
            studio, before = acting(account), data_version(watcher)
            outcome, told = attempt(function, call, studio, ids)
            finish_audit()
            assert outcome == expected, (account, told)
            if outcome == "y":
                assert not [secret for secret in SECRETS[account] if secret in told], account
                _check_audit(watcher, studio, entry)
                if data_version(watcher) != before:
                    reset()
                continue
            assert data_version(watcher) == before, f"{account} was refused, yet wrote"
            assert NAME not in told
            if account == "clinician-2":
                _, otherwise = attempt(function, call, studio, absent)
                assert _without_id(told) == _without_id(otherwise)
    assert NAME not in caplog.text


def _check_audit(connection, studio, entry):
    rows = connection.execute("SELECT user_id, action, detail FROM audit").fetchall()
    assert not re.search("|".join((NAME, OTHER_NAME, CODE, OTHER_CODE)), repr(rows))
    if entry:
        assert (studio.user_id, entry) in [row[:2] for row in rows]


def _without_id(message):
    return re.sub(rf"\d+|{CODE}", "", message)


def test_every_use_case_is_in_the_matrix():
    listed = {_name(case[0]) for case in CASES}
    exempt = [name for names in EXEMPT.values() for name in names]
    found = set(_taking_a_studio())

    def is_within(name, part):
        return f"{name}.".startswith(f"{part}.")

    assert listed <= found
    assert [n for n in sorted(found - listed) if not any(is_within(n, e) for e in exempt)] == []
    assert [e for e in exempt if not any(is_within(n, e) for n in found)] == []


def _name(function):
    name = f"{function.__module__}.{function.__name__}"
    return name.removeprefix("har_studio.").removeprefix("services.")


def _taking_a_studio():
    """Pages and commands are left out: they only call use cases."""
    for found in pkgutil.walk_packages(har_studio.__path__, "har_studio."):
        if found.name.split(".")[1] in ("ui", "cli", "charts", "__main__"):
            continue
        for name, value in vars(importlib.import_module(found.name)).items():
            if name.startswith("_") or getattr(value, "__module__", None) != found.name:
                continue
            target = value.__init__ if inspect.isclass(value) else value
            hints = {**getattr(target, "__annotations__", {}), "return": None}
            if any(re.search(r"\bStudio\b", str(hint)) for hint in hints.values()):
                yield _name(value)
