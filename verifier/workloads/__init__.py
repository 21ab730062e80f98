"""Requirement distributions: the law of the paper's V."""
