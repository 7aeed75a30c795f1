"""Times welcore beside its peers. Run `python -m benchmarks.speed --help` in the checkout."""
