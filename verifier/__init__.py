"""The mathematics: workloads, grids, option sets, linear programs and certificates."""
