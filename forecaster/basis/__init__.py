"""The valuation basis: the small values and tables that the arithmetic takes."""
