"""What kinks add to a benefit's tangent. docs/architecture.md explains the steps.

`probes` finds the cells that paths may bend, and `sample` picks among them. `points` works those
out in full on the `pilot_paths`, and `fit` finds a few that give the same totals. `remainders` is
then all that each real path has to work out.
"""
