"""Searching and paginating a list."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from har_engine.utils.formatting import counted


def search_box(hint: str, noun: str, stored: int, count: Callable[[str], int]) -> tuple[str, int]:
    """Draw a search box, and return its text and the number of matches."""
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
def paged(found: int, rows_per_page: int, noun: str) -> Iterator[int]:
    """Yield the chosen page's offset. Rows drawn in the block appear above the page numbers."""
    rows = st.container()
    page = st.pagination(math.ceil(found / rows_per_page)) if found > rows_per_page else 1
    with rows:
        if not found:
            st.info(f"No {noun} matches this search.")
        yield (page - 1) * rows_per_page
