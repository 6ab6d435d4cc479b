"""Labels to and from the files of other tools."""

from har_engine.exchange.csv_export import prediction_csv
from har_engine.exchange.formats import FORMATS, ExportFormat, write_labels
from har_engine.exchange.label_file import LabelFile, read_labels
from har_engine.exchange.raw_segments import Labels

__all__ = [
    "FORMATS",
    "ExportFormat",
    "LabelFile",
    "Labels",
    "prediction_csv",
    "read_labels",
    "write_labels",
]
