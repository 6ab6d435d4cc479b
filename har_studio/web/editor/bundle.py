"""Joining the editor's modules into one as they are served, so that no build step is needed.

A browser takes far longer over fifty small files than over one. Only the forms of `import` and
`export` that the editor uses are understood. Any other form, and a cycle of imports, is refused.
"""

import hashlib
import json
import re
from functools import lru_cache
from graphlib import TopologicalSorter
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

_STATIC = Path(__file__).with_name("static")
#: In this order, so that a later rule overrides an earlier one.
_STYLE_SHEETS = ("controls", "timeline", "side", "help")
_IMPORT = re.compile(r'^import (?:\* as (\w+)|(\{[^}]*\})) from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)
_OTHER_FORM = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def send_bundle(request: Request) -> Response:
    """Answer with one module that exports what `main.js` does, and the editor's `STYLE`."""
    content, tag = _editor_at(max(file.stat().st_mtime_ns for file in _STATIC.rglob("*")))
    headers = {"Cache-Control": "no-cache", "ETag": tag}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type="text/javascript")


@lru_cache(1)
def _editor_at(_changed_ns: int) -> tuple[bytes, str]:
    """Return the bundle and its entity tag, which are made again when a file has changed."""
    sheets = (_STATIC / "styles" / f"{name}.css" for name in _STYLE_SHEETS)
    style = json.dumps("".join(file.read_text(encoding="utf-8") for file in sheets))
    content = f"{bundle(_STATIC / 'main.js')}export const STYLE = {style};\n".encode()
    return content, f'"{hashlib.sha256(content).hexdigest()}"'


def bundle(entry: Path) -> str:
    """Return one module that holds all that `entry` imports, and that exports the same."""
    sources: dict[Path, str] = {}
    imports: dict[Path, list[Path]] = {}
    waiting = [entry := entry.resolve()]
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file] = file.read_text(encoding="utf-8")
            imports[file] = [_target(file, each) for each in _IMPORT.finditer(sources[file])]
            waiting += imports[file]
    order = list(TopologicalSorter(imports).static_order())
    names = {file: f"$module{number}" for number, file in enumerate(order)}
    modules = "".join(_as_constant(file, sources[file], names) for file in order)
    return f"{modules}export const {_exports(sources[entry])} = {names[entry]};\n"


def _as_constant(file: Path, source: str, names: dict[Path, str]) -> str:
    """Return a module as a constant that holds its exports. A function keeps its other names."""

    def declaration(found: re.Match[str]) -> str:
        taken = found[1] or re.sub(r"\s+as\s+", ": ", found[2])
        return f"const {taken} = {names[_target(file, found)]};"

    body = _EXPORT.sub(r"\1", _IMPORT.sub(declaration, source))
    if other := _OTHER_FORM.search(body):
        raise ValueError(f"{file.name} has a line that cannot be bundled: {other[0]}")
    body += f"return {_exports(source)};"
    return f"// {file.name}\nconst {names[file]} = (() => {{\n{body}\n}})();\n"


def _target(file: Path, found: re.Match[str]) -> Path:
    return (file.parent / found[3]).resolve()


def _exports(source: str) -> str:
    return f"{{ {', '.join(name for _, name in _EXPORT.findall(source))} }}"
