"""The log formats. Each is one module, and one line in `LOGS`."""

import os
from typing import Any

from mrj.traces.formats import open_table
from mrj.traces.formats.frames import read_data_frame
from mrj.traces.formats.table import Table
from mrj.traces.logs.base import Log
from mrj.traces.logs.condor import Condor
from mrj.traces.logs.grid_engine import GridEngine
from mrj.traces.logs.kubectl import Kubectl
from mrj.traces.logs.kubernetes import Nodes, Pods
from mrj.traces.logs.lsf import Lsf
from mrj.traces.logs.pbs import Pbs
from mrj.traces.logs.queues import Queue
from mrj.traces.logs.slurm import Slurm
from mrj.traces.logs.slurm.sinfo import Sinfo
from mrj.traces.logs.swf import Swf
from mrj.traces.request import Request

LOGS: tuple[type[Log], ...] = (
    Swf,
    Pbs,
    GridEngine,
    Pods,
    Nodes,
    Sinfo,
    Lsf,
    Condor,
    Slurm,
    Queue,
    Kubectl,
)
"""The first that recognises a table gives it its meaning."""


def open_log(path: Any, request: Request, *, machines: bool = False) -> Log:
    syntaxes = [log.syntax for log in LOGS if log.syntax]
    return _recognised(open_table(os.fspath(path), request, syntaxes), machines)


def frame_log(frame: Any, request: Request, *, machines: bool = False) -> Log:
    return _recognised(read_data_frame(frame, request), machines)


def _recognised(table: Table, machines: bool) -> Log:
    logs = (log for log in LOGS if machines or not log.only_machines)
    return next((log for log in logs if log.recognises(table)), Log)(table)
