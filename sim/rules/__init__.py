"""How each policy chooses its jobs, in the form that the engine compiles."""
