"""Give labels what they count as, a key and aliases, and movement a version. Add settlements.

Models and their jobs refer to patients by pseudonym, and starters are marked. Recordings keep the
scale of their file's time column.
"""

from itertools import zip_longest
from uuid import uuid4

import sqlalchemy as sa
from alembic import op

from db.old_cards import remove_codes

revision = "0008"
down_revision = "0007"

# As format 0007 had them. A row with any other name was added by users, even if it is built in.
_BUILT_IN = (
    "sitting standing lying walking upstairs downstairs running quick_walk falling stand_to_sit "
    "sit_to_stand sit_to_lie lie_to_sit stand_to_lie lie_to_stand transition non_wear no_data "
    "unknown"
)
# The editor gave these keys to added labels in the order of their ids.
_KEYS = "bcdhjkl"


def upgrade() -> None:
    _add_definitions()
    _add_links()
    _add_uploads()
    _mark_starters()
    _give_pseudonyms()
    _order_jobs()
    _add_visits_and_groups()
    # Moving a recording to a placement without a model left drafts on the old model's labels.
    op.execute(
        "UPDATE annotations SET base_id = NULL "
        "WHERE recording_id IN (SELECT id FROM recordings WHERE model_id IS NULL)"
    )
    op.create_table(
        "settlements",
        sa.Column(
            "annotation_id",
            sa.Integer(),
            sa.ForeignKey("annotations.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("in_progress", sa.Boolean(), nullable=False),
        sa.Column("first_id", sa.Integer(), sa.ForeignKey("users.id"), nullable=False),
        sa.Column("second_id", sa.Integer(), sa.ForeignKey("users.id"), nullable=False),
        sa.Column("first_track", sa.LargeBinary(), nullable=False),
        sa.Column("second_track", sa.LargeBinary(), nullable=False),
        sa.Column("cleared_track", sa.LargeBinary(), nullable=False),
    )
    op.add_column("annotations", sa.Column("rejected", sa.JSON()))
    op.add_column("recordings", sa.Column("time_column", sa.JSON()))
    op.add_column(
        "movements", sa.Column("version", sa.Integer(), nullable=False, server_default="1")
    )
    op.add_column("movements", sa.Column("quality", sa.JSON()))
    op.add_column("movements", sa.Column("tiers", sa.LargeBinary()))
    op.add_column(
        "recordings", sa.Column("dismissed", sa.JSON(), nullable=False, server_default="[]")
    )
    for name in ("wear_start_ms", "wear_end_ms"):
        op.add_column("recordings", sa.Column(name, sa.BigInteger()))
    for column in (
        sa.Column("counts_as", sa.Text()),
        sa.Column("key", sa.Text()),
        sa.Column("aliases", sa.JSON(), nullable=False, server_default="[]"),
        sa.Column("added", sa.Boolean(), nullable=False, server_default=sa.false()),
    ):
        op.add_column("labels", column)
    labels = sa.table("labels", *map(sa.column, ("id", "name", "key", "added")))
    added = sa.select(labels.c.id).where(labels.c.name.not_in(_BUILT_IN.split()))
    ids = op.get_bind().scalars(added.order_by(labels.c.id)).all()
    for label_id, key in zip_longest(ids, _KEYS[: len(ids)]):
        op.execute(labels.update().where(labels.c.id == label_id).values(added=sa.true(), key=key))
    _add_tiers()


def _add_tiers() -> None:
    op.create_table(
        "tiers",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("labels", sa.JSON(), nullable=False),
        sa.Column("removed", sa.Boolean(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "supplied_tiers",
        sa.Column(
            "recording_id",
            sa.Integer(),
            sa.ForeignKey("recordings.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("tracks", sa.LargeBinary(), nullable=False),
    )
    for table in ("annotations", "submissions"):
        op.add_column(table, sa.Column("tiers", sa.LargeBinary()))
    op.add_column(
        "submissions",
        sa.Column("only_tiers", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    for name in ("first_tiers", "second_tiers"):
        op.add_column("settlements", sa.Column(name, sa.LargeBinary()))


def _add_visits_and_groups() -> None:
    op.add_column("recordings", sa.Column("visit", sa.Text()))
    op.add_column("patients", sa.Column("group_name", sa.Text()))
    op.add_column(
        "patients", sa.Column("attributes", sa.JSON(), nullable=False, server_default="{}")
    )
    op.create_table(
        "visit_digests",
        sa.Column(
            "recording_id",
            sa.Integer(),
            sa.ForeignKey("recordings.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column(
            "patient_id",
            sa.Integer(),
            sa.ForeignKey("patients.id", ondelete="CASCADE"),
            nullable=False,
            index=True,
        ),
        sa.Column("stamp", sa.Text(), nullable=False),
        sa.Column("figures", sa.JSON(), nullable=False),
    )


def _add_definitions() -> None:
    op.create_table(
        "definitions",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("value", sa.Text(), nullable=False),
    )


def _add_links() -> None:
    for table, column in (
        ("recordings", sa.Column("link", sa.Text())),
        ("recordings", sa.Column("link_offset_ms", sa.Double())),
        ("recordings", sa.Column("link_drift_ppm", sa.Double())),
        ("recordings", sa.Column("link_basis", sa.Text())),
        (
            "recordings",
            sa.Column("link_chosen", sa.Boolean(), nullable=False, server_default=sa.false()),
        ),
        ("annotations", sa.Column("carried", sa.LargeBinary())),
        ("submissions", sa.Column("batch", sa.Text())),
    ):
        op.add_column(table, column)
    op.create_index("ix_recordings_link", "recordings", ["link"])
    op.create_index("ix_submissions_batch", "submissions", ["batch"])


def _add_uploads() -> None:
    def user_id() -> sa.Column[int]:
        owner = sa.ForeignKey("users.id", ondelete="CASCADE")
        return sa.Column("user_id", sa.Integer(), owner, nullable=False, index=True)

    op.create_table(
        "uploads",
        sa.Column("id", sa.Integer(), primary_key=True),
        user_id(),
        sa.Column("format_name", sa.Text(), nullable=False),
        sa.Column("job_id", sa.Integer(), sa.ForeignKey("jobs.id", ondelete="SET NULL")),
        sa.Column("patients", sa.JSON(), nullable=False),
        sa.Column("held_because", sa.Text()),
        sa.Column("results", sa.JSON(), nullable=False),
        sa.Column("staged_id", sa.Integer()),
        sa.Column("written_at", sa.DateTime(), nullable=False),
        sa.Column("to_preview", sa.JSON(), nullable=False),
        sa.Column("request", sa.LargeBinary()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "upload_files",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("uid", sa.Text(), nullable=False),
        user_id(),
        sa.Column("upload_id", sa.Integer(), sa.ForeignKey("uploads.id", ondelete="SET NULL")),
        sa.Column("is_label_file", sa.Boolean(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        *(
            sa.Column(name, sa.BigInteger(), nullable=False)
            for name in ("size", "received", "checksum", "end_checksum")
        ),
        sa.Column("removed_by", sa.Text()),
        sa.Column("written_at", sa.DateTime(), nullable=False),
        sqlite_autoincrement=True,
    )


def _mark_starters() -> None:
    op.add_column(
        "models", sa.Column("starter", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    models = sa.table("models", sa.column("id"), sa.column("card", sa.JSON), sa.column("starter"))
    for model_id, card in op.get_bind().execute(sa.select(models.c.id, models.c.card)).all():
        public = card["data"].startswith(("UCI HAPT", "MotionSense"))
        if public and card["name"] in ("Waist starter", "Pocket starter"):
            op.execute(models.update().where(models.c.id == model_id).values(starter=sa.true()))


def _order_jobs() -> None:
    op.add_column(
        "jobs", sa.Column("labelled", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("jobs", sa.Column("opened_at", sa.DateTime()))


def _give_pseudonyms() -> None:
    op.add_column("patients", sa.Column("uid", sa.Text(), nullable=False, server_default=""))
    patients = sa.table("patients", sa.column("id"), sa.column("uid"))
    for patient_id in op.get_bind().scalars(sa.select(patients.c.id)).all():
        op.execute(patients.update().where(patients.c.id == patient_id).values(uid=uuid4().hex))
    remove_codes(op.get_bind())
