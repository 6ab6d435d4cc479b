import pytest

from har_studio.core.text import file_stem


@pytest.mark.parametrize(
    ("name", "stem"),
    [("a.b.CSV.gz", "a.b"), ("../x", "_x"), ("nul.csv", "_nul"), (".csv", "recording")],
)
def test_file_stems_are_safe(name, stem):
    assert file_stem(name) == stem
