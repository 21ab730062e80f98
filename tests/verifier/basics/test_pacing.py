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


def test_no_alarm_outlives_its_block():
    for _ in range(200):
        with Deadline(time.monotonic(), grace=0).at_the_latest():
            pass
    with Deadline.after(0.05).enforced(), NEVER.enforced():
        pass
    time.sleep(0.1)
    assert not any(isinstance(each, threading.Timer) for each in threading.enumerate())


def test_a_library_is_not_stopped_while_it_loads(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\ntime.sleep(0.1)\nloaded = True")
    monkeypatch.syspath_prepend(tmp_path)
    with soon().at_the_latest():
        exec("import slow_library", {"__name__": "verifier.caller"})
    assert sys.modules.pop("slow_library").loaded
