import threading
import time

from db.fair_lock import FairLock


def test_a_writer_that_asks_again_at_once_does_not_pass_one_who_waits():
    lock, order = FairLock(), []

    def write(who):
        with lock.take(60):
            order.append(who)

    with lock.take(60):
        (waiting := threading.Thread(target=write, args=["waited"])).start()
        while len(lock._queue) < 2:
            time.sleep(0.001)
    write("asked again")
    waiting.join()
    assert order == ["waited", "asked again"]
