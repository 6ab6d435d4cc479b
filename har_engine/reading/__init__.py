"""Reading a recording from files.

`containers` opens a file, folder or zip, and a reader from `registry` decodes its samples. Then
`timestamps` orders them, `sensors` converts their units and checks them, and `reader` joins them.
"""

from har_engine.reading.common.options import ReadOptions
from har_engine.reading.description import describe
from har_engine.reading.grouping import column_titles, group_files
from har_engine.reading.reader import read_recording

__all__ = ["ReadOptions", "column_titles", "describe", "group_files", "read_recording"]
