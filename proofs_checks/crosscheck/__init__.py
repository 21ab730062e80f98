"""Predictions beside simulation: `prediction.predict`, and then `comparison.compare`."""
