"""`mrj check`: the checker's inequalities, and the masses computed again from the workload."""

import hashlib
import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifier import checker
from verifier.boundary import unbiased_masses
from verifier.certificates import Document, vertex_above, witness
from verifier.checker import Claim, FalseProof, Malformed, require
from verifier.errors import InputError, LimitError
from verifier.files import PathLike
from verifier.grid import Grid
from verifier.masses import Masses
from verifier.options import vertices
from verifier.options.option import Option, make_option, room_left
from verifier.workloads.base import Workload
from verifier.workloads.expression import parse

MAX_BYTES = 2**30
_MAX_SEARCHED_CELLS = 50


@dataclass(frozen=True)
class Inspection:
    """`reason` is what was proved, or what fails; `unchecked`, why masses were taken as given."""

    valid: bool
    reason: str
    workload: Workload | None = None
    unchecked: str = ""


def load(path: PathLike) -> Any:
    if not isinstance(path, str | os.PathLike):
        raise InputError("give the path of a certificate file")
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise LimitError(f"{path} is past the limit of 1 GiB for a certificate")
        with Path(path).open("rb") as stream:
            return json.loads(stream.read(MAX_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except LimitError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from error


def recheck(proof: Any, folder: Path = Path(), trace: PathLike | None = None) -> Inspection:
    """Check a loaded file. A trace is sought where it was recorded, and then in `folder`."""
    try:
        parts = checker.parts(proof)
        claims = [checker.read_claim(part) for part in parts]
        for part, claim in zip(parts, claims, strict=True):
            supply_witnesses(part, claim)
        statement = checker.check(proof)
        workload = _workload(parts[0].get("workload"), folder, trace)
        if isinstance(workload, str):
            return Inspection(True, statement, unchecked=workload)
        for claim in claims:
            resources = workload.resources
            require(len(claim.grid) == resources, "the workload has {} resources", resources)
            unbiased = claim.verdict == "impossible"
            _compare(
                claim,
                unbiased_masses(workload, claim.grid) if unbiased else workload.masses(claim.grid),
            )
    except Malformed as error:
        raise InputError(f"malformed certificate: {error}") from error
    except FalseProof as error:
        return Inspection(False, str(error))
    return Inspection(True, statement, workload)


def supply_witnesses(part: Document, claim: Claim) -> None:
    """Find the vertices for a certificate of the set x that names none. The checker tests them."""
    if claim.options != "x" or not (claim.beta or claim.chain):
        return
    entries = part["states" if claim.chain else "beta"]
    for entry, state in zip(entries, claim.chain or claim.beta, strict=True):
        option = make_option(state.jobs)
        sound = option and all(min(*job_type, jobs) > 0 for job_type, jobs in option)
        if state.vertex or state.releases or not sound or min(room_left(option, claim.grid)) < 0:
            continue
        witnesses = (vertex_above(above, claim.grid) for above in _completions(option, claim.grid))
        entry.update(witness(next(filter(None, witnesses), {})))


def _completions(option: Option, grid: Grid) -> Iterator[Option]:
    """Options at or above this one that may be vertices, the likeliest first."""
    yield option
    if all(room := room_left(option, grid)):
        yield make_option(Counter(dict(option)) + Counter([room]))
        if math.prod(grid) <= _MAX_SEARCHED_CELLS:
            listed = vertices.listing(grid)
            yield from (each for each in listed if Counter(dict(option)) <= Counter(dict(each)))


def _workload(source: Any, folder: Path, trace: PathLike | None) -> Workload | str:
    """The workload that a certificate names, or why it cannot be had."""
    if trace and not (isinstance(source, dict) and source.get("file")):
        raise InputError("--trace is for a certificate about a trace file, and this is not one")
    if isinstance(source, str) and source.startswith("scipy.stats."):
        return "the workload was a SciPy object"
    if isinstance(source, str):
        try:
            return parse(source)
        except InputError as error:
            raise Malformed(f"its workload cannot be read: {error}") from error
    if not isinstance(source, dict):
        raise Malformed("'workload' is missing, or is neither an expression nor a trace")
    name = source.get("file")
    if not isinstance(name, str):
        return "the workload was an object in Python"
    places = [Path(trace)] if trace else [Path(name), folder / name, folder / Path(name).name]
    present = False
    for path, digest in _digests(places):
        present = True
        if digest == source.get("sha256"):
            from verifier.traces import reread

            return reread(source, path)
    if trace and not present:
        raise InputError(f"cannot read {trace}; check its path")
    require(not trace, "{} is not the trace that was certified: its SHA-256 differs", trace)
    fault = "has changed since (its SHA-256 differs)" if present else "was not found"
    return f"the trace {name} {fault}; give the original with --trace"


def _digests(paths: Iterable[Path]) -> Iterable[tuple[Path, str]]:
    for path in paths:
        try:
            if path.is_file():
                with path.open("rb") as stream:
                    yield path, hashlib.file_digest(stream, "sha256").hexdigest()
        except (OSError, ValueError):
            continue


def _compare(claim: Claim, actual: Masses) -> None:
    """The stated bounds must agree with those computed now, and the proof must hold for these."""
    contained = True
    for job_type in sorted({*claim.high, *actual.high}):
        low, high = actual.low.get(job_type, 0), actual.high.get(job_type, 0)
        stated = claim.low.get(job_type, 0), claim.high.get(job_type, 0)
        require(
            stated[0] <= high and low <= stated[1],
            "at K = {}, type {} is given a mass in [{}, {}], but the workload's is {}",
            *(claim.grid, job_type, *stated, high),
        )
        require(job_type in claim.high, "at K = {}, type {} is missing", claim.grid, job_type)
        contained &= stated[0] <= low and high <= stated[1]
    if not contained:
        try:
            checker.verify(claim._replace(low=actual.low, high=actual.high, grade=actual.grade))
        except FalseProof as error:
            raise FalseProof(f"with the workload's own masses, {error}") from None
