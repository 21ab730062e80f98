"""The sentences and phrases that the proving commands share."""

from fractions import Fraction

from mrj.display import Block, listed, number, per_hour, percent, time_span, with_fraction
from mrj.result import Real
from mrj.system import SystemFacts, buckets_in
from verifier.basics.rationals import round_down
from verifier.buckets.sizes import buckets_text

STRANDED = (
    "Sizes round up and capacities round down, and here some jobs then fit no server. "
    "Choose a larger K, or --types."
)
UNWRITTEN = "No certificate was written."

_AGREE = Fraction(1001, 1000)


def rate_text(rate: Fraction) -> str:
    """A rate that was typed is repeated in full, and one that was computed is cut short."""
    typed = Fraction(number(rate, 15)) == rate or rate.denominator < 10**4
    return f"rate {with_fraction(rate, 15) if typed else number(rate)}"


def on_buckets(facts: SystemFacts, options: str) -> str:
    text = buckets_text(buckets_in(facts))
    if facts.sizes:
        return f"on {text}" + f" with the set {options}" * (options != "full")
    return f"at {text} with the set {options}"


def on_servers(facts: SystemFacts) -> str:
    """The end of a headline: nothing for the paper's one server."""
    count = sum(shape.count for shape in facts.shapes)
    shapes = f" of {len(facts.shapes)} shapes" * (len(facts.shapes) > 1)
    return f", on {count:,} servers{shapes}" * (count > 1)


def headroom_sentence(max_rate: Real | None, rate: Fraction, headroom: float) -> str:
    if max_rate is None:
        proved = round_down(rate * (1 + Fraction(headroom)), 6)
        return f"Headroom at least {percent(headroom)}: max_rate is {number(proved)} or more."
    return (
        f"Headroom {percent(headroom)}: every rate below max_rate = {with_fraction(max_rate)} is "
        "stable."
    )


def grade_sentence(grade: str) -> str:
    masses = {
        "exact": "The masses are exact",
        "enclosed": "The masses are enclosed in rigorous intervals",
        "numerical": "The masses are numerical",
    }
    return f"{masses[grade]}, and every inequality was checked in exact arithmetic."


def run_times(
    facts: SystemFacts,
    rate: Fraction | None = None,
    limit: Real | None = None,
    name: str = "max_rate",
    carried: bool = True,
) -> list[Block]:
    """The laws of durations that a proof covers, and for a timed trace its figures in real units.

    `name` is the limit's. Every rate below it is `carried`, or else it is only an upper bound.
    """
    seconds, blocks = facts.mean_duration, list[Block]()
    if facts.proved_for and facts.timed:
        blocks.append(f"That is proved for {facts.proved_for}.")
    if seconds is None:
        return blocks
    clauses = [f"the rate is {per_hour(rate, seconds)}"] if rate else []
    clauses += [f"{name} is {per_hour(limit, seconds)}"] if limit else []
    mean = f"The mean run time is {time_span(seconds)}"
    blocks.append(f"{mean}, so {listed(clauses)}." if clauses else f"{mean}.")
    if facts.recorded_rate and facts.recorded_load:
        most = facts.recorded_rate / facts.recorded_load
        reached = carried and limit and most <= limit * _AGREE
        blocks.append(
            f"This log ran at {per_hour(facts.recorded_rate, seconds)}: "
            f"{'' if reached else 'at least '}{percent(facts.recorded_load)} of the most that "
            "any scheduler could carry."
        )
    return blocks


def impossible(facts: SystemFacts, rate: Fraction, limit: Fraction, buckets: str) -> list[Block]:
    """`buckets` are those that were searched, as in "at any K"."""
    return [
        f"Impossible: no policy carries {rate_text(rate)}{on_servers(facts)}, {buckets} or without "
        "buckets.",
        f"Prices on the requirements prove that λ* is at most {with_fraction(limit)}, and equality "
        "is unstable.",
        *run_times(facts, rate, limit, "that bound", carried=False),
    ]
