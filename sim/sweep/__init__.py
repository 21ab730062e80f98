"""Many runs at once: `sim.sweep.runner.complete` takes a `Plan` to its `Row`s, and to a CSV."""
