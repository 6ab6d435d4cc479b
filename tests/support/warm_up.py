"""Compiles the kernels once, so that the test processes and their servers do not each do it."""

from har_engine.pipeline import analyse
from har_engine.simulation import simulate
from har_engine.utils.jit import stop_using_fallbacks
from har_studio.services.analysis.model_choice import require_model


def load_kernels():
    stop_using_fallbacks()
    script = [("walking", 20), ("standing", 10), ("stand_to_sit", 3), ("sitting", 20)]
    list(analyse(simulate(script), require_model("waist")))


if __name__ == "__main__":
    load_kernels()
