"""The `FeatureSet` type, and helpers that the feature sets share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from har_engine.signal.blocks import BLOCK_FRAMES, Block, Signal
from har_engine.utils.arrays import Floats
from har_engine.utils.concurrency import prefetch_map
from har_engine.utils.memory import keep_freed_memory

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class FeatureSet:
    """A feature extractor with one row per `hop` samples and `margin` samples of context.

    `order` is the memory layout of a block's rows, in NumPy's terms. More `block_frames` need more
    memory, but leave the threads fewer calls at which to wait for each other.
    """

    name: str
    hop: int
    margin: int
    extract: Callable[[Block], Floats]
    order: Literal["C", "F"] = "C"
    block_frames: int = BLOCK_FRAMES

    def in_blocks(self, signal: Signal, block_frames: int | None = None) -> Iterator[Floats]:
        """Yield the features block by block. Other threads compute the next blocks meanwhile."""
        return self.map_blocks(lambda rows: rows, signal, block_frames)

    def map_blocks(
        self, use: Callable[[Floats], _Result], signal: Signal, block_frames: int | None = None
    ) -> Iterator[_Result]:
        """Yield `use` of each block's features, called in the thread that computed them."""
        keep_freed_memory()
        blocks = signal.blocks(self.hop, self.margin, block_frames or self.block_frames)
        return prefetch_map(lambda block: use(self._rows(block)), blocks)

    def of(self, signal: Signal) -> Floats:
        return np.concatenate(list(map(np.ascontiguousarray, self.in_blocks(signal))))

    def _rows(self, block: Block) -> Floats:
        return np.asarray(self.extract(block), np.float32, self.order)


def with_norm(axes: Floats) -> Floats:
    """Append the norm of three axes as a fourth row."""
    return np.vstack([axes, np.sqrt(np.einsum("it,it->t", axes, axes))])


def motion_channels(block: Block) -> Floats:
    """Return the axes and norm of the accelerometer, then of the gyroscope if there is one."""
    sensors = (block.acc_ms2, block.gyro_rad_s)
    return np.vstack([with_norm(axes) for axes in sensors if axes is not None])


def as_columns(*groups: Floats) -> Floats:
    """Join arrays shaped (..., frames) into one table with one row per frame."""
    return np.vstack([group.reshape(-1, group.shape[-1]) for group in groups]).T
