"""Worker processes at the price of a fork, for a server that is itself one."""

import multiprocessing
import os

from har_studio.services.jobs import pool

_RESERVE = 4


class _Worker(multiprocessing.get_context("fork").Process):
    """Waits for the code that `python -c` would get, and has what the pool uses of a `Popen`."""

    def __init__(self, elders):
        super().__init__(daemon=True)
        (self._input, requests), (answers, self._output) = os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(requests, "wb", 0), os.fdopen(answers, "rb", 0)
        self._elders = elders
        self.start()
        os.close(self._input)
        os.close(self._output)

    def run(self):
        for worker in (*self._elders, self):  # Or their input would not end with the server.
            worker.stdin.close()
            worker.stdout.close()
        os.dup2(self._input, 0)
        os.dup2(self._output, 1)
        exec(os.fdopen(self._input, "rb", 0).readline(), {})

    def poll(self):
        return self.exitcode

    def wait(self):
        self.join()
        return self.exitcode


def reserve_workers():
    """Fork a few while this process has no threads. Any further ones start in the usual way."""
    reserve, start_python = [], pool.Popen
    for _ in range(_RESERVE):
        reserve.append(_Worker(reserve))

    def start(command, **options):
        if not reserve:
            return start_python(command, **options)
        worker = reserve.pop()
        worker.stdin.write(f"{command[-1]}\n".encode())
        return worker

    pool.Popen = start
