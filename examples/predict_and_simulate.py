"""A nonpreemptive policy's predicted response time, beside a simulation of the same chain."""

import mrj

system = {"workload": "triangular(0,0,1)", "rate": "1.2", "K": 4}

design = mrj.nmsr(**system)
run = mrj.simulate(**system, policy="nmsr", alpha=design.alpha)

print(f"α = {float(design.alpha):g}: predicted {design.mean_response:.2f}")
print(f"simulated {run.ci[0]:.2f} to {run.ci[1]:.2f}, with {run.preemptions} preemptions")
