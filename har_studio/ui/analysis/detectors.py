"""The explanation of STD-TA's panels, with its settings and its transition graph."""

from collections.abc import Mapping, Sequence

import streamlit as st

from har_engine.transitions.graph import edges
from har_studio.charts.transition_graph import graph_figure
from har_studio.core.studio import Studio
from har_studio.services.labels.catalogue import get_label_set
from har_studio.ui.common import frame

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
        figure = graph_figure(edges(labels), get_label_set(studio))
        frame.draw(figure, "graph", "The transition graph")
