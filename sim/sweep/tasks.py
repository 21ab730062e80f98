"""A unit of work, and how it travels to the process that performs it."""

import pickle
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sim.ahead import on_one_core
from verifier.basics.errors import InputError


class Task(NamedTuple):
    """Stands for `function(shared, *arguments)`.

    `shared` may be large, such as a trace. A worker unpickles it once, however many tasks use it.
    """

    function: Callable[..., Any]
    shared: Any
    arguments: tuple[Any, ...]


def parcels(tasks: Sequence[Task]) -> dict[int, bytes]:
    """Each shared object pickled, by its id. A law defined in a notebook travels by value."""
    from joblib import wrap_non_picklable_objects

    shared = {id(task.shared): task.shared for task in tasks}
    try:
        return {
            key: pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))
            for key, value in shared.items()
        }
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"the workload cannot be sent to workers ({error}); use --workers 1"
        ) from None


# A Dask worker runs tasks in threads, but flint's precision and the unpacked objects are shared.
# So tasks take turns, and a worker gains nothing from a second thread.
_TURN = threading.Lock()
_unpack = lru_cache(maxsize=4)(pickle.loads)


def perform(function: Callable[..., Any], parcel: bytes, arguments: tuple[Any, ...]) -> Any:
    with _TURN, on_one_core():
        return function(_unpack(parcel), *arguments)
