"""The manual's links and pictures resolve, and the benchmarks can write their tables into it."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """The ids that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link or picture."""
    for target in re.findall(r"\]\((?!\w+:)([^)]*)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_anchors_and_pictures_resolve(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_every_page_picture_and_table_is_linked():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    files = {
        file for pattern in ("*.md", "*.png", "*.csv") for file in ROOT.glob(f"docs/**/{pattern}")
    }
    assert files - linked == set()


def test_the_sections_that_benchmarks_write_exist():
    code = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("benchmarks/**/*.py"))
    sections = re.findall(r'publish\("(.+?)", "(.+?)"', code)
    assert sections
    for page, section in sections:
        assert prose(ROOT / "docs" / "validation" / page).count(f"<!-- {section} -->") == 1, section
