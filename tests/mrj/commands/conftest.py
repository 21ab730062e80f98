import pytest

TIMES = "--column cpus --capacity 2 --submit-time submit --run-time run"


@pytest.fixture
def log(tmp_path):
    """The mean run time is an hour, and four jobs come in eight hours."""
    path = tmp_path / "log.csv"
    path.write_text("cpus,submit,run\n2,1800,3600\n1,0,7200\n1,1800,1800\n1,28800,1800\n")
    return path


@pytest.fixture
def on_log(cli, log):
    """Runs a command on that log, with its columns named."""
    return lambda command, flags, *more: cli(command, log, *f"{TIMES} {flags}".split(), *more)
