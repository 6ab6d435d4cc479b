"""Methods' proper names."""

import pytest

from har_engine.methods import method_names, method_title
from har_engine.recognizers import RECOGNIZERS
from har_engine.sequence import POSTPROCESSORS
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("code", "title"),
    [
        ("context", "Context"),
        ("woody-w", "WOODY with W-Trans"),
        ("lda-wsvm-hmm+hmm", "LDA/WSVM-HMM + HMM with Baum-Welch"),
        ("combined earlier (7)", "Combined sensors"),
        ("of-a-later-release+lccas-w", "of-a-later-release + LCCAS with W-Trans"),
    ],
)
def test_a_code_has_its_proper_name(code, title):
    assert method_title(code) == title


def test_no_two_methods_share_a_name():
    assert len(set(map(method_title, method_names()))) == len(method_names())


def test_the_reference_gives_each_name_with_its_code():
    lines = (ROOT / "docs/reference/methods.md").read_text(encoding="utf-8").splitlines()
    for code in (*RECOGNIZERS, *POSTPROCESSORS):
        name = method_title(code).partition(" with ")[0]
        assert any(f"`{code}`" in line and name in line for line in lines), code
