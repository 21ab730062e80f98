"""Times as they are written: a column of cells becomes exact seconds, or is refused.

>>> import polars as pl
>>> read_durations(pl.Series(["35:45.828", "2-12", "UNLIMITED"])).seconds.tolist()
[2145.828, 216000.0, nan]
"""

from mrj.traces.times.columns import read_durations, read_instant_columns
from mrj.traces.times.hints import Hints
from mrj.traces.times.values import TimeError, Times, aligned

__all__ = ["Hints", "TimeError", "Times", "aligned", "read_durations", "read_instant_columns"]
