"""The first screen of an operator's report: four questions, each with a short answer."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from mrj.commands.report.parts import Card, Statement
from mrj.commands.report.survey import Survey
from mrj.display import listed, number, percent, quantity, time_span
from mrj.notation import Measure
from mrj.rates import hourly
from mrj.result import Real
from sim.policy import Policy
from verifier.basics.rationals import round_down, round_up
from verifier.buckets.sizes import buckets_text
from verifier.workloads.summary import resource_names

_SAME = Fraction(1005, 1000)
_NEARLY_FULL = 0.95


def cards(found: Survey) -> list[Card]:
    return [_fullness(found), _most(found), _binding(found), _policies(found)]


def in_units(
    found: Survey, rate: Real, rounded: Callable[[Fraction, int], Fraction] | None = None
) -> str:
    """In jobs an hour if that is known. A bound is `rounded` so that it stays true."""
    real = hourly(found.workload, rate)
    value = Fraction(rate if real is None else real)
    text = quantity(rounded(value, 4) if rounded else value, 4)
    return f"rate {text}" if real is None else f"{text} jobs an hour"


def _fullness(found: Survey) -> Card:
    limit = found.limit
    share = percent(found.rate / limit.high)
    if not limit.low:
        share = f"At least {share}"
    elif limit.high > limit.low * _SAME:
        share += f" to {percent(found.rate / limit.low)}"
    subject = "The log ran at" if found.as_logged else "You asked about"
    outcome = {
        "found": "which some policy carries",
        "impossible": "which no policy can keep up with",
        "not_found": "which was not decided in the time allowed",
    }[found.verdict]
    text = f"{subject} {in_units(found, found.rate)}, {outcome}."
    return Card("How full is it?", share, [Statement("proved", text)])


def _most(found: Survey) -> Card:
    question, low, high = "The most it could carry", found.limit.low, found.limit.high
    answer, above = in_units(found, low), "more"
    if not low:
        answer = f"At most {in_units(found, high, round_up)}"
    elif answer != in_units(found, high):
        answer, above = in_units(found, low, round_down), in_units(found, high, round_up)
        answer = "At least " * (high > low * _SAME) + answer
    text = f"No scheduler carries {above} of this mix."
    text += " No lower bound was reached in time." * (not low)
    return Card(question, answer, [Statement("proved", text)])


def _binding(found: Survey) -> Card:
    question, limit = "What binds?", found.limit
    if not limit.low:
        return Card(question, "Not found in time", [])
    pairs = zip(resource_names(found.workload), limit.resource_use, strict=True)
    full = listed(f"{percent(use)} of {name}" for name, use in pairs)
    text = f"At the limit, jobs fill {'at least ' * (limit.high > limit.low * _SAME)}{full}."
    most = max(limit.resource_use)
    answer = str(limit.binding_resource) if most > _NEARLY_FULL else "Not settled"
    if most * limit.high / limit.low < 1 / _SAME:
        answer, text = "Packing", f"{text} The rest cannot be packed."
        scarce = [shape for shape in limit.shapes if shape.worth]
        if len(scarce) < len(limit.shapes):
            answer = f"Room on {sum(shape.count for shape in scarce):,} of the servers"
            if len(scarce) == 1:
                sizes = listed(map(Measure.of, limit.measures, scarce[0].capacity))
                text += f" The scarce servers have {sizes}."
            text += " More like the others would not raise the proved limit."
    return Card(question, answer, [Statement("proved", text)])


def _policies(found: Survey) -> Card:
    question = "What should I run?"
    if found.verdict == "impossible":
        text = "Add servers, or take fewer jobs: no choice of policy is enough."
        return Card(question, "More capacity", [Statement("proved", text)])
    if found.headroom is None or found.buckets is None:
        return Card(question, "None was proved stable in time", [])
    proof = (
        f"On {buckets_text(found.buckets)}, both have {percent(found.headroom, 2)} headroom "
        "if run times are exponential."
    )
    return Card(
        question,
        f"{policy_name(found.recommended[0])}; guarded if you cannot preempt",
        [Statement("proved", proof), *_waits(found)],
    )


def _waits(found: Survey) -> Iterator[Statement]:
    chosen, seconds = found.recommended, found.limit.mean_duration
    runs = [run for policy, run in found.replays if run and policy in chosen]
    if len(runs) == len(chosen):
        waits = listed(time_span(run.mean_wait or 0) for run in runs)
        logged = runs[0].recorded_wait if found.as_logged else None
        beside = "" if logged is None else f"; the log's own is {time_span(logged)}"
        yield Statement("simulated", f"Replayed, their mean waits are {waits}{beside}.")
    means = [each.mean or 0 for each in found.trials if each.settled and each.policy in chosen]
    if len(means) == len(chosen):
        times = listed(time_span(mean * seconds) if seconds else number(mean, 3) for mean in means)
        unit = " mean durations" * (not seconds)
        yield Statement("simulated", f"Their mean response times are {times}{unit}.")


def policy_name(policy: Policy) -> str:
    name = "MaxWeight" if policy.name == "maxweight" else policy.family.label
    return name + " with backfilling" * bool(policy.backfill)
