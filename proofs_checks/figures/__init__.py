"""The figures of Section 6: what each shows, its runs, and the published points beside them."""
