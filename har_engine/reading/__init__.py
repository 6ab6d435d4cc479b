"""Reading a recording from files.

The stages, in order: container, text, dialect, vendors, layout, files, table, time, order,
conversion, checks.
"""

from har_engine.reading.common.options import ReadOptions
from har_engine.reading.description import describe
from har_engine.reading.grouping import column_titles, group_files
from har_engine.reading.reader import read_recording

__all__ = ["ReadOptions", "column_titles", "describe", "group_files", "read_recording"]
