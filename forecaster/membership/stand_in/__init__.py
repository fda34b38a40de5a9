"""Summary mode: a stand-in membership that reproduces a valuation report's totals."""
