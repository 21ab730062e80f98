"""Nonpreemptive Markovian Service Rate policies: the modulating chain and what it achieves."""
