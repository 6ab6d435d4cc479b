"""Dataclasses as JSON and plain arrays.

What is built on reading follows from the declared field types alone. A file names no class and
no function, so reading one cannot run code.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

_T = TypeVar("_T")
_STATE = "state.json"


def zip_files(files: Mapping[str, bytes]) -> bytes:
    """Return a zip without dates, so that equal contents give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzip_files(data: bytes, most_bytes: int = 2**30) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise ValueError(f"it unpacks to more than {most_bytes >> 20} MB")
        return {name: archive.read(name) for name in archive.namelist()}


def pack(value: object) -> bytes:
    files: dict[str, bytes] = {}
    state = _flatten(value, "state", files)
    return zip_files({**files, _STATE: json.dumps(state).encode()})


def unpack(kind: type[_T], data: bytes) -> _T:
    files = unzip_files(data)
    return cast(_T, _rebuild(kind, json.loads(files[_STATE]), files))


def _flatten(value: Any, path: str, files: dict[str, bytes]) -> Any:
    if is_dataclass(value):
        names = [field.name for field in fields(value)]
        return {name: _flatten(getattr(value, name), f"{path}.{name}", files) for name in names}
    if isinstance(value, list | tuple):
        return [_flatten(item, f"{path}.{index}", files) for index, item in enumerate(value)]
    if isinstance(value, np.ndarray):
        buffer = io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        files[f"{path}.npy"] = buffer.getvalue()
        return {"array": f"{path}.npy"}
    return value.item() if isinstance(value, np.generic) else value


def _rebuild(kind: Any, state: Any, files: Mapping[str, bytes]) -> Any:
    if state is None:
        return None
    if get_origin(kind) in (Union, UnionType):
        (kind,) = (option for option in get_args(kind) if option is not type(None))
    if isinstance(kind, type) and is_dataclass(kind):
        return _rebuild_dataclass(kind, state, files)
    if get_origin(kind) in (list, tuple):
        return get_origin(kind)(_rebuild(get_args(kind)[0], item, files) for item in state)
    if isinstance(state, dict):
        return np.lib.format.read_array(io.BytesIO(files[state["array"]]), allow_pickle=False)
    return state


def _rebuild_dataclass(kind: type[Any], state: Any, files: Mapping[str, bytes]) -> Any:
    types = get_type_hints(kind)
    # A field that was added after the file was written keeps its default.
    present = [field for field in fields(kind) if field.name in state or field.default is MISSING]
    values = {field: _rebuild(types[field.name], state[field.name], files) for field in present}
    result = kind(**{field.name: value for field, value in values.items() if field.init})
    for field, value in values.items():
        if not field.init:
            setattr(result, field.name, value)
    return result
