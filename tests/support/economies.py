"""Savings for the processes that run the tests, which open hundreds of databases."""

import gc

from argon2 import PasswordHasher
from sqlalchemy.util import LRUCache

from db.database import Database
from har_studio.services.accounts import passwords


class _Statements(LRUCache):
    """SQLAlchemy's keys begin with an engine's own dialect object. These begin with its name."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


def share_compiled_sql():
    """Compile each statement once in this process, rather than once for each database."""
    statements, connect = _Statements(2000), Database.__init__

    def connect_and_share(database, url):
        connect(database, url)
        database.engine.update_execution_options(compiled_cache=statements)

    Database.__init__ = connect_and_share


def hash_passwords_cheaply():
    """Argon2id at its lowest cost. The servers that tests start keep the real one."""
    passwords._hasher = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)


def collect_garbage_seldom():
    """By default Python looks for cycles after every 700 new objects."""
    gc.set_threshold(50_000, 10, 10)
