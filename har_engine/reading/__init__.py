"""Reading a recording from files.

`containers` opens a file, folder or zip, and a reader from `registry` decodes its samples. Then
`timestamps` orders them, `sensors` converts their units and checks them, and `reader` joins them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from har_engine.reading.common.options import ReadOptions
from har_engine.reading.description import describe

if TYPE_CHECKING:
    from har_engine.reading.grouping import column_titles, group_files
    from har_engine.reading.reader import read_recording
else:

    def __getattr__(name: str) -> object:
        """Import the readers on first use. Much code needs only this package's small helpers."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "reader" if name == "read_recording" else "grouping"
        return getattr(import_module(f"{__name__}.{module}"), name)


__all__ = ["ReadOptions", "column_titles", "describe", "group_files", "read_recording"]
