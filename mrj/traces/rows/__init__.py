"""From a log's rows to `Jobs`: their resources, their times, and the rows that are totals."""
