"""Erasing a patient must clear every cache that can hold their data."""

import re

from har_studio.core.caches import clear_patient_caches, patient_cache
from tests.conftest import ROOT

CACHE = re.compile(r"\b(lru_cache|cache_data|cache_resource)\b|(@|functools\.)cache\b|\bcache\(")
WITHOUT_PATIENT_DATA = {
    "har_studio/cli/batch_import.py": "import presets, for one command",
    "har_studio/core/caches.py": "patient_cache itself",
    "har_studio/reports/pdf/fonts.py": "the characters of each font",
    "har_studio/reports/pdf/layout.py": "the heights of sections, during one call",
    "har_studio/services/accounts/passwords.py": "a decoy hash",
    "har_studio/services/annotation/effective_labels.py": "SQL expressions, without results",
    "har_studio/services/annotation/tiers/effective_tiers.py": "SQL expressions, without results",
    "har_studio/services/uploads/serialization.py": "a validator for each type",
    "har_studio/ui/files/reading_options.py": "the names of time zones",
    "har_studio/web/editor/bundle.py": "the editor's JavaScript",
    "pages/review.py": "whose labels are shown, during one run of the page",
}


def test_a_registered_cache_remembers_until_it_is_cleared():
    calls = []
    cached = patient_cache(maxsize=2)(calls.append)
    cached("P-01")
    cached("P-01")
    assert calls == ["P-01"]
    clear_patient_caches()
    cached("P-01")
    assert calls == ["P-01", "P-01"]


def test_no_other_cache_is_left_unregistered():
    paths = [
        path
        for package in ("db", "har_studio", "pages")
        for path in ROOT.glob(f"{package}/**/*.py")
    ]
    found = {
        path.relative_to(ROOT).as_posix() for path in paths if CACHE.search(path.read_text("utf-8"))
    }
    assert found == WITHOUT_PATIENT_DATA.keys(), "Use patient_cache, or list the file above."
