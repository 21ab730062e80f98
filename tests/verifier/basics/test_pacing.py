import sys
import threading
import time

import pytest

from verifier.basics.errors import SolverError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime


def spin():
    """Never looks at a clock, and swallows every error."""
    while True:
        try:  # noqa: SIM105
            sum(range(100))
        except Exception:
            pass


def soon():
    return Deadline(time.monotonic() + 0.01, grace=0.01)


def test_a_step_that_ignores_the_clock_is_stopped():
    with pytest.raises(OutOfTime), soon().enforced():
        while True:
            pass
    with pytest.raises(SolverError, match="while spinning"), soon().or_give_up("spinning"):
        spin()


def test_it_is_stopped_in_any_thread():
    def work():
        with soon().at_the_latest():
            spin()

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(30)
    assert not thread.is_alive()


def timers():
    return [each for each in threading.enumerate() if isinstance(each, threading.Timer)]


def test_no_alarm_outlives_its_block():
    for _ in range(200):
        with Deadline(time.monotonic(), grace=0).at_the_latest():
            pass
    with Deadline.after(1000).enforced(), NEVER.enforced():
        assert timers()
    for timer in timers():
        timer.join(30)
    assert not timers()


# The library sets off the alarm itself, so that it cannot ring before the import has begun.
SLOW_LIBRARY = """
import threading, time
for each in threading.enumerate():
    if isinstance(each, threading.Timer):
        threading.Thread(target=each.function, daemon=True).start()
time.sleep(0.1)
loaded = True
"""


def test_a_library_is_stopped_only_once_it_has_loaded(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text(SLOW_LIBRARY)
    monkeypatch.syspath_prepend(tmp_path)
    with Deadline.after(1000).at_the_latest():
        exec("import slow_library", {"__name__": "verifier.caller"})
        spin()
    assert sys.modules.pop("slow_library").loaded
