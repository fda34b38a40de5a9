"""Assets, smoothing, amortization and contributions. Each array is [paths], for one date.

    due         = normal cost + expenses + amortization - members' contributions      methods
    paid        = each of the sponsor's rules in turn, starting from what is due      sponsor
    fund[t + 1] = fund[t] (1 + r) + each flow x (1 + r)^(the rest of the year)        fund

r is the year's return, from `returns`. Amortization is of the liability less the `smoothing` value.
"""
