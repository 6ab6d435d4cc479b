import pytest

from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.motionsense import load_motionsense
from har_engine.simulation import simulate

SCRIPT = [
    ("standing", 8),
    ("walking", 14),
    ("standing", 6),
    ("stand_to_sit", 3),
    ("sitting", 12),
    ("sit_to_lie", 4),
    ("lying", 12),
    ("lie_to_stand", 4),
    ("standing", 6),
    ("upstairs", 12),
    ("downstairs", 12),
]


@pytest.fixture(scope="session")
def people():
    """Six simulated people with one labelled recording each."""
    recordings = [simulate(SCRIPT, seed, cadence_spm=98 + 3 * seed) for seed in range(6)]
    return [
        LabelledRecording(f"simulated-{n}", f"simulated-{n}", recording, recording.labels)
        for n, recording in enumerate(recordings)
    ]


@pytest.fixture(scope="session")
def trials(data_dir):
    """The MotionSense trials of two people."""
    every = load_motionsense(data_dir / "motionsense.zip")
    return [trial for trial in every if trial.subject <= "motionsense-02"]
