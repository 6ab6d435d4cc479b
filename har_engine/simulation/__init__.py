"""Simulated waist recordings for tests and the demo. No accuracy figure comes from them."""

from har_engine.simulation.demo import DEMO_RECORDINGS, demo_recordings
from har_engine.simulation.wearable import simulate

__all__ = ["DEMO_RECORDINGS", "demo_recordings", "simulate"]
