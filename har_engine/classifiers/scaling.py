"""Feature standardisation."""

from dataclasses import dataclass

import numpy as np

from har_engine.utils.arrays import Floats


@dataclass(frozen=True, eq=False)
class Scaler:
    centre: Floats
    scale: Floats

    @classmethod
    def standard(cls, x: Floats) -> "Scaler":
        """Fit a scaler to mean 0 and standard deviation 1. A constant feature becomes 0."""
        spread = x.std(axis=0, dtype=np.float64)
        centre = x.mean(axis=0, dtype=np.float64)
        return cls(centre.astype(np.float32), np.where(spread > 1e-6, spread, 1).astype(np.float32))

    def __call__(self, x: Floats) -> Floats:
        scaled = x - self.centre
        scaled /= self.scale
        return scaled
