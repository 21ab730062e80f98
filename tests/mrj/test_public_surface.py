"""What a release has offered must stay: every name in surface.json, which only ever grows."""

import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import mrj
from mrj.reading import Reading

PROMISED = json.loads(Path(__file__).with_name("surface.json").read_text())


def records(hint):
    if dataclasses.is_dataclass(hint):
        yield hint
    for argument in get_args(hint):
        yield from records(argument)


def keys(record, prefix=""):
    """A result's JSON keys, with those of the records inside it."""
    lazy = {
        name: value
        for module in (
            "sim.outcome",
            "sim.sweep.rows",
            "sim.sweep.curves",
            "proofs_checks.audit.claim",
            "proofs_checks.audit.looseness",
            "proofs_checks.audit.table",
            "proofs_checks.crosscheck.comparison",
            "proofs_checks.crosscheck.search",
            "proofs_checks.figures.experiment",
            "proofs_checks.figures.published",
        )
        for name, value in vars(import_module(module)).items()
    }
    hints = get_type_hints(record, localns=lazy | vars(sys.modules[record.__module__]))
    for field in dataclasses.fields(record):
        yield prefix + field.name
        for inner in records(hints[field.name]):
            yield from keys(inner, f"{prefix}{field.name}.")


def surface(name):
    offered = getattr(mrj, name)
    if dataclasses.is_dataclass(offered):
        return list(keys(offered))
    if not inspect.isfunction(offered):
        return []
    names = list(inspect.signature(offered).parameters)
    return [*names[:-1], *Reading.__annotations__] if names[-1] == "reading" else names


def test_every_public_name_is_on_record():
    assert sorted(mrj.__all__) == sorted(PROMISED)


@pytest.mark.parametrize("name", PROMISED)
def test_arguments_and_keys_are_exactly_those_on_record(name):
    assert sorted(surface(name)) == sorted(PROMISED[name].split())
