import numpy as np
import pytest

from har_engine.metrics import confusion
from har_engine.segments import Segment, Track
from har_studio.charts.matrices import confusion_figure, convergence_figure, transition_figure


def cells(figure):
    names, text = figure.layout.xaxis.ticktext, figure.data[1]
    return {
        (names[y], names[x]): cell for x, y, cell in zip(text.x, text.y, text.text, strict=True)
    }


def test_confusion_has_the_reference_in_rows_and_seconds_in_cells():
    reference = Track.of([Segment(0, 20_000, "sitting", origin="imported")])
    predicted = Track.of([Segment(0, 15_000, "sitting"), Segment(15_000, 20_000, "lying")])
    figure = confusion_figure(confusion(reference, predicted))
    assert cells(figure) == {("sitting", "sitting"): "15", ("sitting", "lying"): "5.0"}
    assert sorted(np.ravel(figure.data[0].z)) == [0, 0, 0.25, 0.75]


def test_transitions_run_from_row_to_column():
    figure = transition_figure(["a", "b"], np.array([[0.9, 0.1], [0.001, 0.999]]))
    assert cells(figure) == {("a", "a"): "0.90", ("a", "b"): "0.10", ("b", "b"): "1.00"}


def test_convergence_is_the_distance_moved_by_each_iteration():
    history = np.array([np.full((2, 2), 0.5), np.eye(2), np.eye(2)])
    assert list(convergence_figure(history, 1).data[0].y) == pytest.approx([1, 0])
