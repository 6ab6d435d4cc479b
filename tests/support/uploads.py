"""Uploads, made as the Upload page's browser and button would make them."""

import zlib

from har_engine.reading import ReadOptions
from har_engine.reading.first_part import END_BYTES
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.plans import Plan, StoreRequest
from har_studio.services.uploads.transfers import NewFile, add_piece, begin_files
from har_studio.services.uploads.waiting import ask_to_store

FIRST_BYTES = 20_000


def long_table(device="A", label="sitting", first_s=30):
    """40 s as CSV, whose last 10 s have this device, label and first time."""
    rows = [(row / 50, "A", "sitting") for row in range(1500)]
    rows += [(first_s + row / 50, device, label) for row in range(500)]
    lines = (
        f"{time:.2f},0.0{at % 5},0.0{at % 7},1.0{at % 3},{name},{activity}\n"
        for at, (time, name, activity) in enumerate(rows)
    )
    return f"time,ax,ay,az,device,label\n{''.join(lines)}".encode()


def send(studio, name, content, until=None):
    """Begin a file, and send its bytes up to `until`."""
    (file,) = begin_files(studio, [NewFile(name, len(content), zlib.crc32(content[-END_BYTES:]))])
    return add_piece(studio, file.id, 0, content[:until]) if content[:until] else file


def ask_for(studio, file, code, seen=None, **options):
    """Ask for a file to be stored. Give the job's id, if all of it has arrived."""
    plan = Plan(code, "other", ReadOptions(**options), seen)
    return ask_to_store(studio, Group((file,)), StoreRequest((plan,)))
