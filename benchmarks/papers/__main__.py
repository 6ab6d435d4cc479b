import argparse
from importlib import import_module

STUDIES = ("basic_activities", "w_trans", "std_ta", "pressure", "tschmm", "wsvm_hmm", "rhmm")

parser = argparse.ArgumentParser(description="Measure the tables of docs/validation/papers.md.")
parser.add_argument("studies", nargs="*", help=f"among {', '.join(STUDIES)}; by default all")
for study in parser.parse_args().studies or STUDIES:
    if study not in STUDIES:
        parser.error(f"there is no study {study!r}")
    import_module(f"benchmarks.papers.{study}").main()
