"""Checks of the theory: an audit of the paper, and predictions set beside simulation."""
