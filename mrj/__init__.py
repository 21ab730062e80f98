"""Certified stability verdicts and simulation for multiresource-job scheduling."""

__version__ = "0.1.0"
