"""Service options, and the sets of them that a policy may choose from."""
