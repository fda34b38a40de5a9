"""What a board may change: prices, levers, goals, `solve` and the search."""
