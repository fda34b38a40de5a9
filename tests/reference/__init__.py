"""A second valuation and forecast, in plain loops, that shares no code with the product.

It reads the same mapping as the product, in the spellings that tests/every_key.py draws.
Dates are years from the valuation date, and exits fall on whole or half years.
"""
