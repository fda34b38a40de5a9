"""The parts of the random studies in `every_key`."""
