"""Only one file may use what is outside Streamlit's public API."""

import ast
from inspect import ismodule

import pytest
import streamlit as st

from tests.conftest import ROOT

PUBLIC_MODULES = {"column_config", "components", "typing"}
PUBLIC_IMPORTS = {"streamlit", "streamlit.components.v2", "streamlit.typing"}


def is_internal(name):
    return name.startswith("_") or (
        ismodule(getattr(st, name, None)) and name not in PUBLIC_MODULES
    )


def uses_internals(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ImportFrom(module="streamlit", names=names):
                found = any(is_internal(alias.name) for alias in names)
            case ast.ImportFrom(module=str(name)) | ast.alias(name=name):
                found = name.startswith("streamlit.") and name not in PUBLIC_IMPORTS
            case ast.Attribute(value=ast.Name(id="st" | "streamlit"), attr=name):
                found = is_internal(name)
            case _:
                found = False
        if found:
            return True
    return "_stcore" in source


@pytest.mark.parametrize(
    "source",
    [
        "from streamlit import config",
        "from streamlit.web import cli",
        "import streamlit.runtime",
        "st.runtime.exists()",
        "st._main",
        "url = '/_stcore/health'",
    ],
)
def test_each_way_to_reach_them_is_noticed(source):
    assert uses_internals(source)


def test_one_file_holds_them():
    paths = [ROOT / "app.py", *ROOT.glob("har_studio/**/*.py"), *ROOT.glob("pages/*.py")]
    users = [path for path in paths if uses_internals(path.read_text("utf-8"))]
    assert users == [ROOT / "har_studio" / "web" / "streamlit_internals.py"]
