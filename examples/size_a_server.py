"""How much traffic three sizes of server can carry, for the synthetic trace beside this file."""

from pathlib import Path

import mrj

TRACE = Path(__file__).with_name("jobs.csv")

for cpus, memory in ((64, 256), (96, 384), (128, 512)):
    found = mrj.capacity(TRACE, K=32, column=["cpus", "memory_gib"], capacity=[cpus, memory])
    print(f"{cpus} CPUs and {memory} GiB: stable at K = 32 below rate {float(found.max_rate):.3f}")
