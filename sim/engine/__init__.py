"""The event loop: a deterministic function of arrival times, requirements and durations."""
