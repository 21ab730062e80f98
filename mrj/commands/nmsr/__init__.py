"""`mrj nmsr`: build a nonpreemptive policy, certify it, and predict its response time."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Unpack

from mrj.arguments import (
    OUTPUT_NAMES,
    AlphaArg,
    CertificateArg,
    Flag,
    LoadArg,
    OptionalGridArg,
    OptionsArg,
    PlotArg,
    RateArg,
    SizesArg,
    TimeLimitArg,
    TypesArg,
    WorkloadArg,
)
from mrj.bucketing import read_buckets, uniform_grid
from mrj.chain_files import write_graphml
from mrj.commands.nmsr.result import ChainState, NmsrResult
from mrj.inputs import check_outputs, read_workload
from mrj.notation import Measure
from mrj.rates import HOUR, arrival_rate, mean_seconds
from mrj.reading import Reading
from mrj.system import system
from mrj.witnesses import job_counts, prices_of
from verifier.basics.errors import InputError
from verifier.basics.files import PathLike
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import positive
from verifier.nmsr.design import Design, design_chain, require_one_server
from verifier.options.sets import option_set
from verifier.proofs import certificates
from verifier.workloads.base import Workload

__all__ = ["EXAMPLES", "ChainState", "NmsrResult", "nmsr"]

EXAMPLES = [
    "mrj nmsr 'triangular(0,0,1)' --rate 2 -K 8 -o chain.json --plot chain.png",
    "mrj nmsr 'discrete([0.2,0.7], durations=[1,4])' --rate 1 --types 2",
]

_CHAIN_LAWS = "exponential durations whose mean depends on the type"


def nmsr(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    K: OptionalGridArg = None,
    types: TypesArg = None,
    sizes: SizesArg = None,
    options: OptionsArg = "full",
    alpha: AlphaArg = None,
    output: Annotated[
        PathLike | None,
        Flag(
            "Export the chain, as .json (its certificate too) or .graphml.",
            "FILE",
            names=OUTPUT_NAMES,
        ),
    ] = None,
    certificate: CertificateArg = None,
    plot: PlotArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> NmsrResult:
    """Build and certify a nonpreemptive policy, and predict its response time.

    The policy follows a Markov chain through the options of β_K, and gives up a slot only when
    it is free. It runs one server.

    >>> result = nmsr("discrete([0.5,1], weights=[2,1])", rate=1.35, K=2, alpha=0.25)
    >>> result.max_alpha, result.mean_slots
    (Fraction(2, 5), (Fraction(12, 13), Fraction(6, 13)))
    """
    deadline, chosen = Deadline.after(time_limit), option_set(options)
    switching_rate = None if alpha is None else positive(alpha, "α")
    if output and Path(output).suffix.lower() not in (".json", ".graphml"):
        raise InputError(f"cannot tell a chain format from {output}; end it in .json or .graphml")
    check_outputs(workload, output, certificate, plot=plot, reading=reading, inputs=[sizes])
    with deadline.or_give_up("reading the workload and choosing its buckets"):
        law = read_workload(workload, reading)
        require_one_server(law)
        arrivals, note = arrival_rate(law, rate, load)
        buckets = read_buckets(law, K, types, sizes, deadline, progress)
    design = None
    with deadline.at_the_latest():
        design = design_chain(law, arrivals, buckets, chosen, switching_rate, deadline, progress)
    solution, verdict = (design.solution, design.verdict) if design else (None, "undecided")
    facts = system(law, note, buckets=buckets, solution=solution, rate=arrivals, verdict=verdict)
    if unwritten := _write(design, law, output, certificate, plot, facts["measures"]):
        facts["notes"] += (unwritten,)
    # Here `types` lists the job types, and a chain is a Markov chain only for exponential jobs.
    facts.pop("types", None)
    if design and design.chain and design.claim:
        facts["proved_for"] = _CHAIN_LAWS
    result = partial(
        NmsrResult,
        **facts,
        verdict=verdict,
        rate=arrivals,
        K=uniform_grid(buckets),
        options=chosen.name,
    )
    if design is None:
        return result(reason="the time limit was reached")
    return result(
        grade=design.solution.masses.grade,
        max_rate=design.solution.max_rate.settled,
        reason=design.obstacle,
        **_chain_fields(design),
        **_predictions(design, mean_seconds(law)),
    )


def _chain_fields(design: Design) -> dict[str, Any]:
    chain, limit = design.chain, design.max_alpha
    if chain is None:
        return {"prices": prices_of(design.solution) if design.claim else None}
    exact = design.solution.masses.grade == "exact"
    speeds = [chain.speeds.get(job_type, Fraction(1)) for job_type in design.arrivals]
    return {
        "alpha": design.alpha,
        "max_alpha": limit if limit is None or exact else float(limit),
        "states": tuple(
            ChainState(
                "switching" if s.releases else "working", job_counts(s.slots), s.releases, s.rate, p
            )
            for s, p in zip(chain.states, chain.stationary, strict=True)
        ),
        "switching_time": design.switching_time,
        "unordered_switching_time": design.unordered_switching_time,
        "types": tuple(design.arrivals),
        "arrival_rates": tuple(flow.value for flow in design.arrivals.values()),
        "speeds": tuple(speeds if exact or not chain.speeds else map(float, speeds)),
        "mean_slots": tuple(chain.mean_slots[job_type] for job_type in design.arrivals),
    }


def _predictions(design: Design, seconds: Fraction | None) -> dict[str, Any]:
    if (found := design.prediction) is None:
        return {}
    return {
        "prediction": "exact" if found.exact else "approximate",
        "mean_response": found.mean_response,
        "mean_response_hours": found.mean_response * seconds / HOUR if seconds else None,
        "mean_number_by_type": tuple(found.mean_numbers.values()),
        "mean_response_by_type": tuple(found.mean_responses.values()),
    }


def _write(
    design: Design | None,
    law: Workload,
    output: PathLike | None,
    certificate: PathLike | None,
    plot: PathLike | None,
    measures: Sequence[Measure],
) -> str:
    """Write each file that has something to hold, and return a note on the others."""
    chain, claim = (design.chain, design.claim) if design else (None, None)
    skipped = []
    if output:
        if chain and Path(output).suffix.lower() == ".graphml":
            write_graphml(output, chain)
        elif chain and claim:
            certificates.write(output, certificates.document(claim, law))
        else:
            skipped.append(output)
    if certificate:
        if claim:
            certificates.write(certificate, certificates.document(claim, law))
        else:
            skipped.append(certificate)
    if plot:
        if chain:
            from mrj.plots.chain import chain_figure
            from mrj.plots.style import save

            save(chain_figure(chain, measures), plot)
        else:
            skipped.append(plot)
    names = ", ".join(map(str, skipped))
    return f"Not written, for want of a certified chain: {names}." if skipped else ""
