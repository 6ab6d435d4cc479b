"""`python -m` at the price of a fork.

Most of a start is importing libraries. Here one process does that, and the others are copies of it.
"""

import multiprocessing
import os
import runpy
import sys

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([__name__, "tests.support.preloaded"])


class Fork(_forks.Process):
    """Runs a module in a process group of its own, and appends what it prints to two files."""

    def __init__(self, module, arguments, *, cwd, env, stdout, stderr, prepare=None):
        super().__init__(target=_run, args=(module, arguments, cwd, env, (stdout, stderr), prepare))
        self.start()

    def poll(self):
        return self.exitcode

    def wait(self):
        self.join()
        return self.exitcode


def _run(module, arguments, cwd, env, outputs, prepare):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for stream, path in enumerate(outputs, 1):
        with path.open("a") as file:
            os.dup2(file.fileno(), stream)
    if prepare:
        prepare()
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__", alter_sys=True)
