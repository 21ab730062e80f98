"""The paper's claims, each tested by computation. `table` lists them; `claim` gives the status."""
