"""Whether the ranges come true. `python -m validation.ranges` prints the scores."""
