"""Choosing among many methods, by recognizer and by post-processor."""

from collections.abc import Sequence

import streamlit as st

from har_engine.methods import Method, method_title

#: The post-processor that is preselected.
USUAL_POSTPROCESSOR = "lccas-w"

_ALONE = "None"
_MOST_RECOGNIZERS = 4


def choose_methods(stored: Sequence[str], also: str | None = None) -> list[Method]:
    """Let the user pick among the stored methods.

    The default method is preselected together with `also`. Without `also`, the default's recognizer
    is preselected with and without a post-processor.
    """
    methods = [Method.parse(name) for name in stored]
    first = [methods[0], Method.parse(also) if also and also in stored else _counterpart(methods)]
    variants = [_variant(method) for method in methods]
    variants = sorted(set(variants), key=lambda variant: (variant != _ALONE, variant))
    recognizers = st.multiselect(
        "Recognizers",
        list(dict.fromkeys(method.recognizer for method in methods)),
        default=list(dict.fromkeys(method.recognizer for method in first)),
        format_func=method_title,
        max_selections=_MOST_RECOGNIZERS,
        help="A recognizer labels each short window of the signal.",
    )
    chosen = st.multiselect(
        "Post-processors",
        variants,
        format_func=method_title,
        default=[variant for variant in variants if variant in map(_variant, first)],
        help="A post-processor corrects the sequence of windows. It learns which label "
        "follows which with Baum-Welch or with W-Trans.",
    )
    by_parts = {(method.recognizer, _variant(method)): method for method in methods}
    return [
        by_parts[recognizer, variant]
        for recognizer in recognizers
        for variant in variants
        if variant in chosen and (recognizer, variant) in by_parts
    ]


def _counterpart(methods: Sequence[Method]) -> Method:
    alone = Method(methods[0].recognizer)
    return alone if methods[0].postprocessor else Method(alone.recognizer, USUAL_POSTPROCESSOR)


def _variant(method: Method) -> str:
    return method.postprocessor or _ALONE
