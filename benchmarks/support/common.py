"""Where benchmarks find their data, how they measure, and how they write their tables."""

import argparse
import csv
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "benchmarks" / ".cache"
VALIDATION = ROOT / "docs" / "validation"


def data_file(name: str) -> Path:
    path = Path(os.environ.get("HAR_STUDIO_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise SystemExit(f"{name} was not found. Set HAR_STUDIO_DATA to the folder that holds it.")
    return path


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def measure(command: Sequence[object], env: Mapping[str, str] | None = None) -> Cost:
    """Run a command in a fresh process and return its cost, start-up included."""
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.support.fresh_process", *map(str, command)],
        cwd=ROOT,
        env={**os.environ, **(env or {})},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    wall_s, cpu_s, peak_bytes = map(float, figures.split())
    return Cost(wall_s, cpu_s, peak_bytes / 1e6, output.strip())


def measure_call(function: Callable[..., object], *arguments: object) -> Cost:
    """Measure a benchmark's function in a fresh process. It gets its arguments as strings."""
    module = sys.modules[function.__module__].__spec__
    assert module is not None
    code = f"import sys, {module.name} as module; module.{function.__name__}(*sys.argv[1:])"
    return measure([sys.executable, "-c", code, *arguments])


def read_csv_s(path: Path, threads: int | None = None) -> float:
    """Return the seconds that `pandas.read_csv` takes on the file, at its best of three."""
    code = (
        f"import sys, timeit, pandas; pandas.set_option('mode.max_threads', {threads}); "
        "print(min(timeit.repeat(lambda: pandas.read_csv(sys.argv[1]), number=1, repeat=3)))"
    )
    return float(measure([sys.executable, "-c", code, path]).output)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}%"


def number(value: float | None, digits: int = 3) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page: str, section: str, text: str) -> None:
    """Print `text`, and put it between `<!-- section -->` and `<!-- end -->` in a page."""
    print(text, end="\n\n", flush=True)
    path = VALIDATION / page
    marked = re.compile(rf"(<!-- {re.escape(section)} -->\n).*?(<!-- end -->)", re.DOTALL)
    updated, count = marked.subn(
        lambda match: f"{match[1]}{text}\n{match[2]}", path.read_text(encoding="utf-8")
    )
    if count != 1:
        raise SystemExit(f"{path} needs exactly one section marked {section}.")
    path.write_text(updated, encoding="utf-8")


def publish_chosen(page: str, sections: Mapping[str, Callable[[], str]], about: str | None) -> None:
    """Measure and publish the sections that the flag `--only` names, or else all of them."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    for name in parser.parse_args().only:
        publish(page, name, sections[name]())


def publish_csv(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table that is too long for a page to docs/validation/tables."""
    path = VALIDATION / "tables" / name
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    print(f"Wrote {path}", end="\n\n", flush=True)
