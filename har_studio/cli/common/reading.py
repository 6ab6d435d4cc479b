"""The reading flags, and reading each PATH with them."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from har_engine.errors import Ambiguous, InputError
from har_engine.utils.jit import import_numba_meanwhile
from har_studio.cli.common.console import REFUSED, say, with_flags

if TYPE_CHECKING:
    from har_engine.reading import ReadOptions
    from har_engine.recording import Recording

#: A larger file holds hours of signal, for which the compiled kernels are needed.
_LONG_FILE_BYTES = 30 * 10**6
#: The flag, placeholder and help for each field of ReadOptions, and for a preset of them.
FLAGS = {
    "rate_hz": ("--rate", "HZ", "The sampling rate of a file without usable times."),
    "acc_unit": ("--acc-unit", "UNIT", "Of acceleration: g, m/s2, mg, or counts as in g/256."),
    "gyro_unit": ("--gyro-unit", "UNIT", "Of the gyroscope: rad/s or deg/s."),
    "pressure_unit": ("--pressure-unit", "UNIT", "Of the barometer: hPa, kPa or Pa."),
    "gravity": ("--gravity", "WORD", "In the acceleration, gravity is: included or removed."),
    "columns": ("--columns", "NAMES", "What the columns hold, as in time,ax,ay,az."),
    "time_unit": ("--time-unit", "UNIT", "Of numeric times: s, ms, us, ns or excel."),
    "date_order": ("--date-order", "ORDER", "Of day, month and year: dmy, mdy or ymd."),
    "start": ("--start", "TIME", "When the recording began, in ISO 8601."),
    "timezone": ("--timezone", "ZONE", "The zone of clock times, such as Europe/Berlin."),
    "part": ("--part", "VALUE", "One device or subject of a file that holds several."),
    "encoding": ("--encoding", "NAME", "Of text that is not UTF-8, such as cp1250."),
    "preset": ("--preset", "NAME", "Reading options saved on the Upload page. Other flags win."),
}


@dataclass(frozen=True)
class Source:
    """Where a recording came from. `part` is set if its file was split."""

    path: Path
    part: str | None = None

    @property
    def name(self) -> str:
        return self._with_part(self.path.resolve().name if self.path.is_dir() else self.path.name)

    def __str__(self) -> str:
        return self._with_part(str(self.path))

    def _with_part(self, text: str) -> str:
        return text if self.part is None else f"{text} ({self.part})"


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags in place of the command's parameter `reading`, which they fill."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        reading = _read_options({name: arguments.pop(name) for name in FLAGS})
        command(**arguments, reading=reading)

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    for name, (flag, metavar, text) in FLAGS.items():
        kind = float | None if name == "rate_hz" else str | None
        annotation = Annotated[kind, Option(flag, metavar=metavar, help=text)]  # type: ignore[valid-type]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=None, annotation=annotation))
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _read_options(flags: dict[str, Any]) -> "ReadOptions":
    from har_engine.reading import ReadOptions

    given = {name: value for name, value in flags.items() if value is not None}
    if "preset" not in given:
        return ReadOptions(**given)

    from har_studio.core.studio import existing_studio
    from har_studio.services.recordings.presets import get_preset

    preset = get_preset(existing_studio(), given.pop("preset"))
    return replace(preset, **given)


def each_recording(
    paths: Sequence[Path],
    reading: "ReadOptions",
    split: bool,
    use: Callable[[Source, "Recording"], None],
) -> int:
    """Work through all recordings, even if some are refused, and return the exit code."""
    from har_engine.reading import read_recording
    from har_engine.reading.common.device_selection import ASK
    from har_engine.utils.memory import keep_freed_memory

    keep_freed_memory()
    if split and reading.part is not None:
        raise InputError("--part takes one part, and --split all of them.", "Drop one of the two.")
    if any(path.is_file() and path.stat().st_size > _LONG_FILE_BYTES for path in paths):
        import_numba_meanwhile()
    refused: list[Source] = []

    def work(source: Source) -> None:
        options = replace(reading, part=source.part or ASK) if split else reading
        parts: tuple[str, ...] = ()
        try:
            use(source, read_recording(source.path, options))
        except InputError as error:
            if split and isinstance(error, Ambiguous):
                parts = error.parts_within(source.part)
            if not parts:
                say(f"Error: {source}: {with_flags(error)}")
                refused.append(source)
        for part in parts:
            work(Source(source.path, part))

    for path in paths:
        work(Source(path))
    return REFUSED if refused else 0
