"""The tables. A change here needs a migration. Instants are UTC unless a name says otherwise."""

from datetime import UTC, datetime
from typing import Any, ClassVar
from uuid import uuid4

from sqlalchemy import (
    JSON,
    BigInteger,
    Dialect,
    Double,
    ForeignKey,
    Index,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from db.pseudonyms import pseudonym

# Without this SQLite hands a deleted row's id to the next one, and old links would lead astray.
_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _owned_by(table: str, *, primary_key: bool = False, index: bool = False) -> Mapped[Any]:
    """Declare a foreign key to the row that this one is deleted with."""
    owner = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return mapped_column(owner, primary_key=primary_key, index=index)


class _Text(TypeDecorator[str]):
    """Text with NUL characters replaced, because PostgreSQL refuses them even in a search."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\N{REPLACEMENT CHARACTER}")


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: _Text,
        float: Double,
        list[str]: JSON,
        list[Any]: JSON,
        dict[str, Any]: JSON,
    }


class _Numbered(Base):
    __abstract__ = True
    __table_args__: Any = _NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class UserRow(_Numbered):
    """An account. The user `local` has no role: it is the command line, or someone alone."""

    __tablename__ = "users"
    __table_args__ = (Index(None, "oidc_issuer", "oidc_subject", unique=True), _NEVER_REUSE_IDS)

    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str | None]
    password_hash: Mapped[str | None]
    oidc_issuer: Mapped[str | None]
    oidc_subject: Mapped[str | None]
    disabled: Mapped[bool] = mapped_column(default=False, server_default=false())
    created_at: Mapped[datetime | None] = mapped_column(default=now)


class SignInRow(Base):
    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = _owned_by("users", index=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime]


class FailedSignInRow(_Numbered):
    __tablename__ = "failed_sign_ins"

    key: Mapped[str] = mapped_column(index=True)
    at: Mapped[datetime] = mapped_column(default=now)


class CareRow(Base):
    """A patient whom a clinician may see."""

    __tablename__ = "care"

    patient_id: Mapped[int] = _owned_by("patients", primary_key=True)
    user_id: Mapped[int] = _owned_by("users", primary_key=True, index=True)


class AuditRow(_Numbered):
    """Who did what. It outlasts what it names, and holds no patient's name and no free text."""

    __tablename__ = "audit"
    __table_args__ = (Index(None, "user_id", "at"), _NEVER_REUSE_IDS)

    at: Mapped[datetime] = mapped_column(default=now, index=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    action: Mapped[str] = mapped_column(index=True)
    patient_id: Mapped[int | None] = mapped_column(index=True)
    recording_id: Mapped[int | None] = mapped_column(index=True)
    detail: Mapped[str] = mapped_column(default="")


class PatientRow(_Numbered):
    __tablename__ = "patients"

    code: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str | None]
    timezone: Mapped[str | None]
    simulated: Mapped[bool]
    # Unlike the id, this is unique across databases.
    uid: Mapped[str] = mapped_column(default=lambda: uuid4().hex, server_default="")
    group_name: Mapped[str | None]
    # Texts by name, such as an age or a walking aid.
    attributes: Mapped[dict[str, Any]] = mapped_column(default=dict, server_default="{}")

    @property
    def pseudonym(self) -> str:
        return pseudonym(self.id, self.uid)


class LabelRow(_Numbered):
    """A label that users added, or the colour and aliases that they gave a built-in one."""

    __tablename__ = "labels"

    name: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    colour: Mapped[str]
    counts_as: Mapped[str | None]
    key: Mapped[str | None]
    # Other names under which stored spans and models hold it, such as those before a rename.
    aliases: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    # It stays true when a later version builds in a label of this name.
    added: Mapped[bool] = mapped_column(default=True, server_default=false())


class TierRow(_Numbered):
    """A tier that users added. Each of `labels` holds the fields of a `TierLabel`."""

    __tablename__ = "tiers"

    name: Mapped[str]
    labels: Mapped[list[Any]]
    # Its spans stay in people's logs, and come back with a tier of the same name.
    removed: Mapped[bool] = mapped_column(default=False)


class PresetRow(Base):
    """Reading options under a name. `options` holds those that are set, by field name."""

    __tablename__ = "presets"

    name: Mapped[str] = mapped_column(primary_key=True)
    options: Mapped[dict[str, Any]]


class DefinitionRow(Base):
    """A definition that the study changed from its default: a number, or several with commas."""

    __tablename__ = "definitions"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


class ModelRow(_Numbered):
    """A model that predictions can name. It outlasts the model's parameters."""

    __tablename__ = "models"

    digest: Mapped[str] = mapped_column(unique=True)
    card: Mapped[dict[str, Any]]
    # It stays true when a later version brings another starter.
    starter: Mapped[bool] = mapped_column(default=False, server_default=false())


class OwnModelRow(Base):
    """A model that users trained, adapted or imported. An adapted one goes with its patient."""

    __tablename__ = "own_models"

    model_id: Mapped[int] = _owned_by("models", primary_key=True)
    placement: Mapped[str]
    patient_id: Mapped[int | None] = _owned_by("patients")
    version: Mapped[int]
    # True of at most one row for each placement and patient.
    in_use: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)
    comparison: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    data: Mapped[bytes] = mapped_column(deferred=True)


class RecordingRow(_Numbered):
    """A recording. Only a `visible` one has a patient and a fingerprint, and exists for users."""

    __tablename__ = "recordings"

    # Unlike the id, this is unique across databases.
    uid: Mapped[str] = mapped_column(default=lambda: uuid4().hex)
    state: Mapped[str] = mapped_column(index=True)  # importing, visible or discarded
    patient_id: Mapped[int | None] = mapped_column(ForeignKey("patients.id"), index=True)
    fingerprint: Mapped[str | None] = mapped_column(unique=True)
    name: Mapped[str]
    placement: Mapped[str]
    # A patient's recordings that have the same name here are one visit.
    visit: Mapped[str | None]
    # What the device's clock showed, and how far that is ahead of UTC where known.
    start_clock: Mapped[datetime | None]
    start_offset_s: Mapped[int | None]
    # Of a time column without dates: the first sample's time, and the unit, both in seconds.
    time_column: Mapped[list[Any] | None]
    duration_ms: Mapped[int] = mapped_column(BigInteger)
    has_gravity: Mapped[bool]
    simulated: Mapped[bool]
    warnings: Mapped[list[Any]]
    # The warnings that someone found harmless, by `warning_key`.
    dismissed: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    # Where these are set, the device was not worn before the first and from the second.
    wear_start_ms: Mapped[int | None] = mapped_column(BigInteger)
    wear_end_ms: Mapped[int | None] = mapped_column(BigInteger)
    # Recordings that were worn together have the same `link`, and share a time axis.
    link: Mapped[str | None] = mapped_column(index=True)
    # Where it starts on that axis, how fast the axis gains on it, and how these were found.
    link_offset_ms: Mapped[float | None]
    link_drift_ppm: Mapped[float | None]
    link_basis: Mapped[str | None]  # movement, guess or person
    # Whether its labels are used in place of the linked recordings' combined ones.
    link_chosen: Mapped[bool] = mapped_column(default=False, server_default=false())
    # The public data set that it is from, whose terms pass to models.
    dataset: Mapped[str | None]
    # The model whose predictions are shown.
    model_id: Mapped[int | None] = mapped_column(ForeignKey("models.id"))
    # The import's last write. If it is long ago, the import was abandoned.
    written_at: Mapped[datetime] = mapped_column(default=now)


class ImportedFileRow(Base):
    """A row of a manifest that is stored. `stamp` is a hash of the row and its files' details."""

    __tablename__ = "imported_files"

    stamp: Mapped[str] = mapped_column(primary_key=True)
    recording_id: Mapped[int] = _owned_by("recordings", index=True)


class UploadRow(_Numbered):
    """Uploaded files that a job is to read whole, or to store, and what came of it."""

    __tablename__ = "uploads"

    user_id: Mapped[int] = _owned_by("users", index=True)
    # The app or device that several files are from, if it is a known one.
    format_name: Mapped[str]
    job_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id", ondelete="SET NULL"))
    # The codes that it is to be stored under, each with the patient's id if there is one yet.
    patients: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # Why it was not stored as asked, and waits for its user.
    held_because: Mapped[str | None]
    # The recordings that were stored from it, until its user has been told.
    results: Mapped[list[Any]] = mapped_column(default=list)
    # The hidden recording that its job is writing.
    staged_id: Mapped[int | None]
    written_at: Mapped[datetime] = mapped_column(default=now)
    # The sets of reading options to preview it with, and what the user asked to be stored.
    to_preview: Mapped[list[Any]] = mapped_column(default=list)
    request: Mapped[bytes | None] = mapped_column(deferred=True)


class UploadFileRow(_Numbered):
    """A file that a browser sends. Its bytes lie outside the database, under its `uid`."""

    __tablename__ = "upload_files"

    uid: Mapped[str] = mapped_column(default=lambda: uuid4().hex)
    user_id: Mapped[int] = _owned_by("users", index=True)
    upload_id: Mapped[int | None] = mapped_column(ForeignKey("uploads.id", ondelete="SET NULL"))
    is_label_file: Mapped[bool] = mapped_column(default=False)
    name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    received: Mapped[int] = mapped_column(BigInteger, default=0)
    # The CRC-32 of the bytes that were received, and of the file's end.
    checksum: Mapped[int] = mapped_column(BigInteger, default=0)
    end_checksum: Mapped[int] = mapped_column(BigInteger)
    # Why its bytes were deleted before it was stored: expiry or erasure.
    removed_by: Mapped[str | None]
    written_at: Mapped[datetime] = mapped_column(default=now)


class StreamRow(_Numbered):
    """A sensor, or a channel derived from one."""

    __tablename__ = "streams"
    __table_args__ = (UniqueConstraint("recording_id", "channel"), _NEVER_REUSE_IDS)

    recording_id: Mapped[int] = _owned_by("recordings")
    channel: Mapped[str]
    axes: Mapped[int]
    samples: Mapped[int] = mapped_column(BigInteger)
    rate_hz: Mapped[float]
    runs: Mapped[bytes] = mapped_column(deferred=True)


class ChunkRow(Base):
    """Consecutive samples (`bin_s` is 0), or consecutive bins of one level of the pyramid."""

    __tablename__ = "chunks"

    stream_id: Mapped[int] = _owned_by("streams", primary_key=True)
    bin_s: Mapped[float] = mapped_column(primary_key=True)
    start_s: Mapped[float] = mapped_column(primary_key=True)
    data: Mapped[bytes]


class PredictionRow(_Numbered):
    """One method's labels for a recording. Written once and never changed."""

    __tablename__ = "predictions"
    __table_args__ = (UniqueConstraint("recording_id", "model_id", "method"), _NEVER_REUSE_IDS)

    recording_id: Mapped[int] = _owned_by("recordings")
    model_id: Mapped[int] = mapped_column(ForeignKey("models.id"))
    method: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    track: Mapped[bytes] = mapped_column(deferred=True)


class FindingRow(_Numbered):
    """Scores, traces or messages of an analysis. Written once and never changed."""

    __tablename__ = "findings"
    __table_args__ = (
        UniqueConstraint("recording_id", "model_id", "kind", "recognizer", "key"),
        _NEVER_REUSE_IDS,
    )

    recording_id: Mapped[int] = _owned_by("recordings")
    model_id: Mapped[int] = mapped_column(ForeignKey("models.id"))
    kind: Mapped[str]  # scored, traced, learned, skipped or noted
    recognizer: Mapped[str]
    key: Mapped[str]
    data: Mapped[bytes]


class MovementRow(Base):
    """Wear, intensity and steps, as measured for a placement."""

    __tablename__ = "movements"

    recording_id: Mapped[int] = _owned_by("recordings", primary_key=True)
    placement: Mapped[str]
    version: Mapped[int] = mapped_column(server_default="1")
    # Apart from the rest, because the editor reads it with every edit.
    non_wear: Mapped[bytes]
    # The detected spans of tiers, which lie apart for the same reason.
    tiers: Mapped[bytes | None]
    # What lists of recordings show of it. Older versions did not store this.
    quality: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    data: Mapped[bytes] = mapped_column(deferred=True)


class DigestRow(Base):
    """A cache of a patient's headline measures. `stamp` is a hash of their inputs."""

    __tablename__ = "digests"

    patient_id: Mapped[int] = _owned_by("patients", primary_key=True)
    stamp: Mapped[str]
    figures: Mapped[dict[str, Any]]


class VisitDigestRow(Base):
    """A cache of a visit's figures, under its first recording. `stamp` hashes their inputs."""

    __tablename__ = "visit_digests"

    recording_id: Mapped[int] = _owned_by("recordings", primary_key=True)
    # The recording may move to another patient, while these figures stay this one's.
    patient_id: Mapped[int] = _owned_by("patients", index=True)
    stamp: Mapped[str]
    figures: Mapped[dict[str, Any]]


class FlagRow(_Numbered):
    """A note on a span, for annotators to look at."""

    __tablename__ = "flags"

    recording_id: Mapped[int] = _owned_by("recordings", index=True)
    start_ms: Mapped[int] = mapped_column(BigInteger)
    end_ms: Mapped[int] = mapped_column(BigInteger)
    text: Mapped[str]
    author_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    resolver_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"))
    resolved_at: Mapped[datetime | None]


class AnnotationRow(_Numbered):
    """One person's labels for a recording. `base_id` is the prediction that they edit."""

    __tablename__ = "annotations"
    __table_args__ = (UniqueConstraint("recording_id", "annotator_id"), _NEVER_REUSE_IDS)

    recording_id: Mapped[int] = _owned_by("recordings")
    annotator_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    base_id: Mapped[int | None] = mapped_column(ForeignKey("predictions.id"), index=True)
    video_offset_ms: Mapped[int] = mapped_column(BigInteger, default=0)
    # The suggestions that they rejected, each as its start, end and label.
    rejected: Mapped[list[Any] | None] = mapped_column(deferred=True)
    # The rest follows from the edits, and is kept so that nothing need replay them.
    revision: Mapped[int] = mapped_column(default=0)
    checked_ms: Mapped[int] = mapped_column(BigInteger, default=0)
    painted: Mapped[bytes | None] = mapped_column(deferred=True)
    notes: Mapped[list[Any]] = mapped_column(deferred=True, default=list)
    # Which of their spans were made on a linked recording. Its id is the label in these tracks.
    carried: Mapped[bytes | None] = mapped_column(deferred=True)
    # The person's own spans in each tier. NULL until they edit one.
    tiers: Mapped[bytes | None] = mapped_column(deferred=True)


class EditRow(Base):
    """One entry of an annotation's append-only log."""

    __tablename__ = "edits"

    annotation_id: Mapped[int] = _owned_by("annotations", primary_key=True)
    sequence: Mapped[int] = mapped_column(primary_key=True)
    uid: Mapped[str] = mapped_column(unique=True)
    author_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    kind: Mapped[str]
    # The prediction that it was made on, and the entry that an undo or a redo replays.
    base_id: Mapped[int | None]
    target: Mapped[str | None]
    # The activity that it paints, and the spans, notes and tiers before and after it.
    spans: Mapped[bytes]
    change: Mapped[dict[str, Any] | None]
    summary: Mapped[str]
    start_ms: Mapped[int] = mapped_column(BigInteger)
    end_ms: Mapped[int] = mapped_column(BigInteger)


class SuppliedRow(Base):
    """The labels that came with a recording's file. Everyone's annotation starts from them."""

    __tablename__ = "supplied_labels"

    recording_id: Mapped[int] = _owned_by("recordings", primary_key=True)
    revision: Mapped[int]
    checked_ms: Mapped[int] = mapped_column(BigInteger)
    track: Mapped[bytes] = mapped_column(deferred=True)


class SuppliedTiersRow(Base):
    """The spans of tiers that came with a recording. They show beneath everybody's own."""

    __tablename__ = "supplied_tiers"

    recording_id: Mapped[int] = _owned_by("recordings", primary_key=True)
    revision: Mapped[int]
    tracks: Mapped[bytes] = mapped_column(deferred=True)


class AssignmentRow(Base):
    """A recording that someone is asked to label."""

    __tablename__ = "assignments"

    recording_id: Mapped[int] = _owned_by("recordings", primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True, index=True)
    assigned_by: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)


class SubmissionRow(_Numbered):
    """An annotation's labels, frozen at `revision` for a reviewer."""

    __tablename__ = "submissions"

    annotation_id: Mapped[int] = _owned_by("annotations", index=True)
    revision: Mapped[int]
    # The prediction that shows where nobody checked.
    base_id: Mapped[int | None]
    checked_ms: Mapped[int] = mapped_column(BigInteger)
    # submitted, approved, returned, combined (into approved labels) or withdrawn
    state: Mapped[str] = mapped_column(index=True)
    track: Mapped[bytes] = mapped_column(deferred=True)
    note: Mapped[str] = mapped_column(default="")
    reviewer_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    decided_at: Mapped[datetime | None]
    # Submissions of linked recordings that were made at once have the same, and are decided so.
    batch: Mapped[str | None] = mapped_column(index=True)
    # The checked spans of each tier, or NULL if there are none.
    tiers: Mapped[bytes | None] = mapped_column(deferred=True)
    # If so, its approval leaves the activity to others' labels.
    only_tiers: Mapped[bool] = mapped_column(default=False, server_default=false())


class SettlementRow(Base):
    """Two people's labels, frozen when a reviewer last took them into an annotation to settle."""

    __tablename__ = "settlements"

    annotation_id: Mapped[int] = _owned_by("annotations", primary_key=True)
    # The annotation's revision just before.
    revision: Mapped[int]
    # Until the result is approved, or the reviewer stops.
    in_progress: Mapped[bool]
    first_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    second_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    first_track: Mapped[bytes] = mapped_column(deferred=True)
    second_track: Mapped[bytes] = mapped_column(deferred=True)
    # The reviewer's own labels that were cleared, because they lay in a dispute.
    cleared_track: Mapped[bytes] = mapped_column(deferred=True)
    first_tiers: Mapped[bytes | None] = mapped_column(deferred=True)
    second_tiers: Mapped[bytes | None] = mapped_column(deferred=True)


class JobRow(_Numbered):
    """A recording's latest job of one kind, or a job that makes a model from a `request`.

    Only the holder of `lease` may write results.
    """

    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("recording_id", "kind"), _NEVER_REUSE_IDS)

    kind: Mapped[str]
    recording_id: Mapped[int | None] = _owned_by("recordings")
    # queued, running, done, failed or cancelled
    state: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="")
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None]
    heartbeat_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    request: Mapped[dict[str, Any] | None]
    # Of an analysis: its default labels are stored, so that only the other methods can be left.
    labelled: Mapped[bool] = mapped_column(default=False, server_default=false())
    # When someone last opened its recording, while it was unfinished.
    opened_at: Mapped[datetime | None]


class CheckpointRow(Base):
    """What an unfinished job starts from, or has done so far."""

    __tablename__ = "checkpoints"

    job_id: Mapped[int] = _owned_by("jobs", primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    data: Mapped[bytes]
