"""How a method worked on one recording: STD-TA's rules, transition and confusion matrices."""

from collections.abc import Mapping, Sequence

import streamlit as st

from har_engine.methods import Method, default_method, method_title
from har_engine.metrics import confusion
from har_engine.segments import Track
from har_engine.sequence import LEARNER_TITLES
from har_engine.transitions.graph import edges
from har_studio.charts.matrices import (
    confusion_figure,
    convergence_figure,
    step_sizes,
    transition_figure,
)
from har_studio.charts.transition_graph import graph_figure
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import get_learned_matrices, get_prediction
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.analysis.method_choice import USUAL_POSTPROCESSOR
from har_studio.ui.common import frame
from har_studio.ui.scores.basis import basis_text, describe_method
from har_studio.web.streamlit_internals import Container

_RULES = """
- A window is **unsettled** when its STD is over **{std_threshold_ms2:.3g} m/s²** and the SVM's
  confidence is under **{confident:.3g}**. After a posture, that starts a transition.
- After movement, the score **R** must also reach **{r_threshold:.3g}**. R weighs four terms: the
  trend held before (θ1), it holds after (θ2), the STD changed by over {diff_threshold_ms2:.3g} m/s²
  (θ3), and the SVM's confidence (θ4). Hover over the trend to see them.
- A transition ends at a settled window, or after **{longest_s:.3g} s**. It is dropped if the graph
  does not join the activities around it.
- **CUSUM** adds up changes of the STD instead, and marks where the sum passes its threshold.
"""


def explain_std_ta(studio: Studio, settings: Mapping[str, float], labels: Sequence[str]) -> None:
    rules, graph = st.columns([3, 2], border=True)
    rules.markdown("**How STD-TA marks transitions**\n" + _RULES.format_map(settings))
    with graph:
        st.markdown("**Transition graph** :gray[A line is a possible transition.]")
        label_set = get_label_set(studio)
        figure = graph_figure(edges(labels, label_set), label_set)
        frame.draw(figure, "graph", "The transition graph")


def choose_focus(stored: Sequence[str]) -> Method:
    """Let the user choose the method that the matrices describe."""
    methods = [Method.parse(name) for name in stored]
    st.header("One method in detail", anchor=False, divider="gray")
    with st.container(horizontal=True):
        recognizers = list(dict.fromkeys(method.recognizer for method in methods))
        recognizer = st.selectbox("Recognizer", recognizers, format_func=method_title, width=200)
        own = [method for method in methods if method.recognizer == recognizer]
        processed = {method.postprocessor: method for method in own if method.postprocessor}
        names = sorted(processed, key=lambda name: name != USUAL_POSTPROCESSOR)
        chosen = st.selectbox("Post-processor", names, format_func=method_title, width=240)
    method = processed.get(chosen, own[0])
    describe_method(method)
    return method


def transition_matrices(studio: Studio, info: RecordingInfo, recognizer: str) -> None:
    st.subheader("Transition matrices", anchor=False)
    learned = sorted(get_learned_matrices(studio, info.id, recognizer), key=lambda one: one.learner)
    if not learned:
        st.info("No transition matrix has been learned for this recognizer.")
        return
    st.caption(
        "The chance that one window's label is followed by another, as learned from this "
        "recording. Blank cells are under 0.005. The curves fall as learning converges."
    )
    largest_step = max(float(step_sizes(one.history).max()) for one in learned)
    for column, one in zip(_matrix_cells(len(learned)), learned, strict=True):
        name = LEARNER_TITLES[one.learner]
        with column:
            st.markdown(f"**{name}**")
            matrix = transition_figure(one.labels, one.history[-1])
            frame.draw(matrix, f"matrix-{one.learner}", f"{name} transition matrix")
            curve = convergence_figure(one.history, largest_step)
            frame.draw(curve, f"convergence-{one.learner}", f"Convergence of {name}")


def confusion_matrices(
    studio: Studio, info: RecordingInfo, method: Method, reference: Track
) -> None:
    st.subheader("Confusion matrices", anchor=False)
    if len(reference) == 0:
        st.info("These need reference labels. Confirm or correct some spans to see them.")
        frame.link(frame.REVIEW, "Review this recording", "edit", recording=info.id)
        return
    before = "Before" if method.postprocessor else "Without"
    stages = {method.recognizer: f"{before} post-processing"}
    stages.setdefault(method.name, "After post-processing")
    results = {
        name: confusion(reference, track)
        for name in stages
        if (track := get_prediction(studio, info.id, name)) is not None
    }
    total_s = results[method.name].total_s
    if total_s == 0:
        st.info("The reference labels lie where the recording has no data.")
        return
    st.markdown(basis_text(studio, [info], total_s))
    for column, (name, result) in zip(_matrix_cells(len(results)), results.items(), strict=True):
        with column:
            title = method_title(name)
            shown = f"{title} (the default)" if name == default_method() else title
            st.markdown(f"**{stages[name]}:** {shown} agrees {result.accuracy:.1%} of the time")
            frame.draw(
                confusion_figure(result), f"confusion-{name}", f"Confusion matrix of {title}"
            )


def _matrix_cells(count: int) -> list[Container]:
    return frame.cells(count, 480, border=True)
