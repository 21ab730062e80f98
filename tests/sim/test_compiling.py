"""The cache that kernels come from."""

import pytest
from numba.core import caching

from sim.engine import compiling
from sim.engine.compiling import kernel, when_compiling


def triple(number):
    return 3 * number


def compiles():
    """Whether a kernel is compiled, when it is first called as if in a new process."""
    seen = []
    with when_compiling(lambda: seen.append(1)):
        assert kernel.__wrapped__(triple)(14) == 42
    return bool(seen)


def test_a_kernel_is_compiled_once_and_again_after_an_edit(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert [compiles(), compiles()] == [True, False]
    monkeypatch.setattr("sim.engine.compiling._sources_digest", lambda: "edited")
    assert compiles()


def test_a_kernel_runs_where_no_folder_is_writable(monkeypatch):
    def refuse(locator):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert [compiles(), compiles()] == [True, True]


DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "overwritten": lambda data: data[:-300] + bytes(100) + data[-200:],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_compiled_afresh(monkeypatch, tmp_path, suffix):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert compiles()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    for damage in DAMAGE.values():
        path.write_bytes(damage(path.read_bytes()))
        assert [compiles(), compiles()] == [True, False]
    path.unlink()
    path.mkdir()
    assert [compiles(), compiles()] == [True, True]


def test_a_kernel_depends_on_the_rules_that_it_imports_and_on_no_others(monkeypatch, tmp_path):
    sources = {
        "top": "from sim.rules.deep import (\n    middle,\n)",
        "deep/middle": "from sim.rules.bottom import LIMIT",
        "bottom": "LIMIT = 1",
        "other": "",
    }
    (tmp_path / "sim/rules/deep").mkdir(parents=True)
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)

    def digest(edited=None):
        for name, text in sources.items():
            (tmp_path / f"sim/rules/{name}.py").write_text(text + "\n#" * (name == edited))
        return compiling._rules_digest.__wrapped__(frozenset(["sim.rules.top"]))

    assert [digest(name) != digest() for name in sources] == [True, True, True, False]
