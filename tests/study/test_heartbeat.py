import signal
import threading
import time
from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from adep_cli.study.executors import execute


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_a_signal_that_outlasts_the_wait_for_a_result_still_halts_the_run():
    future, signalled = Future(), []

    def handler(*_):
        signalled.append(True)
        time.sleep(0.2)  # beyond the deadline of the wait that it interrupted

    executor = SimpleNamespace(
        capacity=lambda: 1, submit=lambda _: future, halt=lambda: future.set_result("halted")
    )
    timers = [
        threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1)),
        threading.Timer(10, future.set_result, ("ran to its end",)),
    ]
    before = signal.signal(signal.SIGUSR1, handler)
    try:
        for timer in timers:
            timer.start()
        assert list(execute(["run"], executor, lambda: bool(signalled))) == [("run", "halted")]
    finally:
        for timer in timers:
            timer.cancel()
        signal.signal(signal.SIGUSR1, before)
