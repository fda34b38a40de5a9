"""From a census, or from a report's totals, to the cohorts that are valued."""
