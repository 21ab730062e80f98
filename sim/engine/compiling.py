"""How kernels are compiled and cached.

The engine's structures are named tuples of arrays with small methods. All of them are inlined
into the loop that uses them, and none counts references, so the structure costs nothing at run
time. In return, compiled code cannot allocate an array.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event, types
from numba.extending import overload_method
from numpy.typing import NDArray

Indices = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for an index that counts from the end."""

_Class = TypeVar("_Class", bound=type)
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_METHODS: dict[str, dict[type, FunctionType]] = {}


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
def kernel(function: Any, variant: str = "") -> Callable[..., Any]:
    """The function compiled, and kept on disk if any folder is writable.

    `variant` must differ wherever the arguments' types do. Each variant has a cache file of its
    own, because processes that add to one file at the same time can mix up its entries. The name
    holds a digest of the sources, because numba notices edits only in the function's own file.
    """
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{variant}_{_sources_digest()}"
    try:
        return numba.njit(copy, cache=True, **_OPTIONS)
    except RuntimeError:
        return numba.njit(copy, **_OPTIONS)


@cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("engine/*.py"), *package.glob("rules/*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything in the block is compiled, rather than loaded."""
    once = cache(notify)

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            once()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
