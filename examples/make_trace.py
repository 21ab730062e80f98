"""Print jobs.csv: a synthetic trace for a server with 64 CPUs and 256 GiB of memory.

No real cluster is behind it. Run `python examples/make_trace.py > examples/jobs.csv`.
"""

import random

JOBS = 400
CPUS = {1: 10, 2: 12, 4: 20, 6: 6, 8: 20, 12: 8, 16: 12, 24: 6, 32: 4, 48: 2}
GIB_PER_CPU = {1: 2, 2: 5, 3: 2, 4: 6, 6: 2, 8: 1}


def main() -> None:
    rng = random.Random(1)
    print("job_id,cpus,memory_gib")
    for job in range(1, JOBS + 1):
        (cpus,) = rng.choices(list(CPUS), list(CPUS.values()))
        (ratio,) = rng.choices(list(GIB_PER_CPU), list(GIB_PER_CPU.values()))
        print(f"synthetic-{job:03},{cpus},{min(cpus * ratio, 192)}")


if __name__ == "__main__":
    main()
