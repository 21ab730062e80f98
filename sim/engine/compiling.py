"""How kernels are compiled and cached.

The engine's structures are named tuples of arrays with small methods. All of them are inlined
into the loop that uses them, and none counts references, so the structure costs nothing at run
time. In return, compiled code cannot allocate an array.
"""

import gc
import hashlib
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event, types
from numba.extending import overload_method
from numpy.typing import NDArray

from sim.engine.caching import ForgivingCache

Indices = NDArray[np.uint32]

_Class = TypeVar("_Class", bound=type)
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_METHODS: dict[str, dict[type, FunctionType]] = {}
_ROOT = Path(__file__).parents[2]
_RULE_IMPORT = re.compile(r"(?:from|import) (sim\.rules[\w.]*)(?: import (\([^)]*\)|.*))?")


def compiled_methods(cls: _Class) -> _Class:
    """Let kernels call the methods of this named tuple. Namesakes share one signature."""
    for name, method in vars(cls).items():
        if isinstance(method, FunctionType) and not name.startswith("_"):
            if name not in _METHODS:
                _declare(name, inspect.signature(method))
            _METHODS[name][cls] = method
    return cls


def _declare(name: str, signature: inspect.Signature) -> None:
    owners = _METHODS[name] = {}

    def resolve(self: Any, *arguments: Any) -> FunctionType | None:
        return owners.get(self.instance_class)

    resolve.__signature__ = signature  # type: ignore[attr-defined]
    inlined = {**_OPTIONS, "forceinline": True}
    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=inlined)(resolve)


@cache
def kernel(function: Any, variant: str = "", parts: tuple[type, ...] = ()) -> Callable[..., Any]:
    """The function compiled, and kept on disk if any folder is writable.

    `variant` or `parts` must differ wherever the arguments' types do. Each variant has a cache file
    of its own, because processes that add to one file at the same time can mix up its entries.

    numba notices edits only in the function's own file. So the name holds a digest of the engine,
    and of the rules that are defined or imported beside the function or any of the classes `parts`.
    """
    modules = frozenset(each.__module__ for each in (function, *parts))
    names = [_sources_digest(), _rules_digest(modules), *(part.__name__ for part in parts)]
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{variant}_{_digest(map(str.encode, names))}"
    compiled = numba.njit(copy, nogil=True, **_OPTIONS)
    with suppress(RuntimeError):
        compiled._cache = ForgivingCache(copy)
    return compiled


def bound(compiled: Any) -> Callable[..., Any]:
    """A kernel that has just run, to call again with the same types, which it takes on trust.

    Checking a server and a rule takes as long as five hundred events.
    """
    known = list(dict.values(compiled.overloads))  # an OrderedDict would hash each key again
    return known[0].entry_point if len(known) == 1 else compiled


def parts_of(whole: object) -> tuple[type, ...]:
    """The classes of the named tuples that something is made of."""
    if not isinstance(whole, tuple):
        return ()
    return (type(whole), *(each for part in whole for each in parts_of(part)))


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:12]


@cache
def _sources_digest() -> str:
    return _digest(path.read_bytes() for path in sorted(_ROOT.glob("sim/engine/**/*.py")))


@cache
def _rules_digest(modules: frozenset[str]) -> str:
    sources = {name: _source(name) for name in modules}
    unread = list(sources.values())
    while unread:
        for package, members in _RULE_IMPORT.findall(unread.pop().decode()):
            for name in (package, *(f"{package}.{word}" for word in re.findall(r"\w+", members))):
                if name not in sources:
                    sources[name] = _source(name)
                    unread.append(sources[name])
    return _digest(sources[name] for name in sorted(sources))


def _source(module: str) -> bytes:
    """Empty if the project has no such module."""
    stem = _ROOT.joinpath(*module.split("."))
    paths = (stem.with_suffix(".py"), stem / "__init__.py")
    return b"".join(path.read_bytes() for path in paths if path.is_file())


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything in the block is compiled, rather than loaded.

    The compiler makes millions of objects that live on, so the cycle collector rests meanwhile.
    """
    once, collecting = cache(notify), gc.isenabled()

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            once()
            gc.disable()

        def on_end(self, _: event.Event) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Listener()):
            yield
    finally:
        if collecting:
            gc.enable()
