"""A list that is searched, and shown a page at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from har_engine.utils.formatting import counted


def search_box(hint: str, noun: str, stored: int, count: Callable[[str], int]) -> tuple[str, int]:
    """What was typed, and how many of the `stored` match it."""
    search = st.text_input(
        "Search",
        placeholder=hint,
        icon=":material/search:",
        label_visibility="collapsed",
        width=380,
    )
    found = count(search) if search else stored
    st.caption(counted(found, noun), width="stretch")
    return search, found


@contextmanager
def paged(found: int, rows_a_page: int, noun: str) -> Iterator[int]:
    """Gives the offset of the chosen page. Its rows are drawn above the pages' numbers."""
    rows = st.container()
    page = st.pagination(math.ceil(found / rows_a_page)) if found > rows_a_page else 1
    with rows:
        if not found:
            st.info(f"No {noun} matches this search.")
        yield (page - 1) * rows_a_page
