"""Speed targets, each a ratio of two timings taken in the same run."""
