"""The stored form of previews and requests: JSON, compressed and with a checksum."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Annotated, Any, TypeVar, cast
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import GetPydanticSchema, TypeAdapter
from pydantic_core import core_schema

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice, Notice
from har_engine.segments import Track
from har_engine.signal.pyramid import Envelope
from har_studio.core.codec import decode_track, encode_track, pack, unpack
from har_studio.core.stored_notices import notice_from_json, notice_to_json

_T = TypeVar("_T")


def encode(value: Any) -> bytes:
    return pack(_adapter(value.__class__).dump_json(value))


def decode(kind: type[_T], blob: bytes) -> _T:
    return cast(_T, _adapter(cast(Any, kind)).validate_json(unpack(blob)))


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _stored_as(to_json: Callable[[Any], Any], from_json: Callable[[Any], Any]) -> Any:
    serializer = core_schema.plain_serializer_function_ser_schema(to_json)
    schema = core_schema.no_info_plain_validator_function(from_json, serialization=serializer)
    return GetPydanticSchema(lambda *_: schema)


def _track_to_json(track: Track) -> str:
    return b64encode(encode_track(track)).decode()


def _time_to_json(time: datetime) -> list[str | None]:
    return [time.isoformat(), getattr(time.tzinfo, "key", None)]


def _time_from_json(stored: list[str]) -> datetime:
    time = datetime.fromisoformat(stored[0])
    return time.astimezone(ZoneInfo(stored[1])) if stored[1] else time


def _envelope_to_json(envelope: Envelope) -> list[Any]:
    return [envelope.time_s.tolist(), envelope.low.tolist(), envelope.high.tolist(), envelope.raw]


def _envelope_from_json(stored: list[Any]) -> Envelope:
    time_s, low, high = (np.array(each, float) for each in stored[:3])  # null becomes NaN again.
    return Envelope(time_s, low, high, stored[3])


def _error_to_json(error: InputError) -> list[Any]:
    question = error.args[2:] if isinstance(error, Ambiguous) else ()
    return [error.cause, list(error.advice) if error.advice else error.remedy, *question]


def _error_from_json(stored: list[Any]) -> InputError:
    cause, remedy, *question = stored
    remedy = Advice(*remedy) if isinstance(remedy, list) else remedy
    if not question:
        return InputError(cause, remedy)
    return Ambiguous(cause, remedy, question[0], tuple(question[1]), tuple(question[2]))


StoredTrack = Annotated[Track, _stored_as(_track_to_json, lambda t: decode_track(b64decode(t)))]
StoredTime = Annotated[datetime, _stored_as(_time_to_json, _time_from_json)]
StoredNotice = Annotated[Notice, _stored_as(notice_to_json, notice_from_json)]
StoredEnvelope = Annotated[Envelope, _stored_as(_envelope_to_json, _envelope_from_json)]
StoredError = Annotated[InputError, _stored_as(_error_to_json, _error_from_json)]
