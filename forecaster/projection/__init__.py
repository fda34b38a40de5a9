"""The years: liability weights, the yearly loop, the audit and workers.

Arrays are [dates, paths] unless a docstring says otherwise. Row t has the balances at date t and
the flows of the year that starts then. Read `yearly_loop` first, and then `projector`.

    W[t], C[t]    a path's wage index over the assumed one, and a COLA's index
    weights       what each result at date t gains from 1 of an index at date s <= t
"""
