"""What the plan's promises are worth at one date.

The symbols are those of Lynch, "Valuation of Ancillary Benefits" (1979), and of Murphy's paper on
actuarial assumptions (2009). Ours count years of service where theirs count ages.

    q, l, d     the chance of exit, the number in service, and the number leaving (`service_table`)
    scale       the salary scale, which is Lynch's s (`salary_scale`)
    BFT         the amount of a benefit (`benefits.formula`)
    MV          its maturity value: the value at exit of a benefit of 1 (`annuities`)
    PVFB, PVPB  the present values of future and of past benefits (`present_values`)
    PVFS        the present value of future salary (`present_values`)
    NC, AL      the normal cost and the accrued liability (`entry_age_normal` and its neighbours)
    EANC%       the plan's normal cost rate, Murphy's steps 7 and 8 (`direct.Totals`)

Here s is a member's service at the valuation date, and j is any year of service. A `Cohort` is one
tier's service table. `Actives` adds its benefits, and `CostedActives` adds interest and a method.
Arrays for active members are [members, service] unless they say otherwise; see `basis.careers`.
"""
