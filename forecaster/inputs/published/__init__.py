"""The actuary's own tables: amortization bases and a projection."""
