"""What the plan's promises are worth at one date.

The symbols are those of Lynch, "Valuation of Ancillary Benefits" (1979), and of Murphy's paper on
actuarial assumptions (2009). Ours count years of service where theirs count ages.

    q, l, d     the chance of exit, the number in service, and the number leaving (`service_table`)
    s           the salary scale (`salary_scale`)
    BFT         the amount of a benefit (`benefits.formula`)
    MV          its maturity value: the value at exit of a benefit of 1 (`annuities`)
    PVFB, PVPB  the present values of future and of past benefits (`present_values`)
    PVFS        the present value of future salary (`present_values`)
    NC, AL      the normal cost and the accrued liability (`entry_age_normal` and its neighbours)

Arrays for active members are [members, service] unless they say otherwise; see `basis.careers`.
"""
