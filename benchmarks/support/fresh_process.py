"""Run a command and print its cost. `common.measure` starts this file.

A process inherits its parent's peak of memory, so the parent must be as small as this.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    status = subprocess.call(sys.argv[1:])
    wall_s = time.perf_counter() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"\n{wall_s} {usage.ru_utime + usage.ru_stime} {peak_bytes}")
    sys.exit(status)
