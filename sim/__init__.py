"""The simulator: `sim.run.simulate` takes a `Run` of a `Policy` to an `Outcome`."""
