"""Preemptive MSR: Chen, Grosof and Berg, "Improving multiresource job scheduling with Markovian
service rate policies" (2025). It is nMSR's rule, on a chain that has no switching states.
"""

from fractions import Fraction

from sim.engine.loop import Scheduler
from sim.rules import modulated
from sim.rules.setting import Setting
from verifier.basics.errors import InputError
from verifier.buckets.grid import grid_text
from verifier.lp.solution import exact_sum, service
from verifier.nmsr.chain import Chain, State
from verifier.stability.decision import optimum


def scheduler(setting: Setting, alpha: Fraction | None) -> Scheduler:
    chain = cycle(setting, alpha)
    return modulated.following(chain, setting.types, setting.seed, setting.time_unit)


def cycle(setting: Setting, alpha: Fraction | None) -> Chain:
    """Option s is left at rate α/β_s. By default an option lasts one mean duration on average."""
    times = optimum(setting.workload, setting.buckets).times
    served = service(times.items())
    if idle := [job_type for job_type in setting.types if job_type not in served]:
        raise InputError(
            f"msr would never serve type {grid_text(idle[0])}, which brings no work and so has no "
            "slot in β; choose coarser buckets, or guarded"
        )
    pace = (alpha or Fraction(1, len(times))) * exact_sum(times.values())
    states = (State(option, None, pace / time) for option, time in sorted(times.items()))
    return Chain(setting.buckets, tuple(states))
