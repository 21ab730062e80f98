"""The event loop. Jobs are drawn elsewhere, so the same jobs always give the same schedule."""
