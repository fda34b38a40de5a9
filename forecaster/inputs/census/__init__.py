"""The members: rows, grids, statuses and amounts."""
