"""From what `--column` names to that column's exact amounts."""
