"""Laws of jobs: the paper's requirement V, and the duration that may depend on it."""
