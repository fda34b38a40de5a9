"""The board's questions, answered in sentences that hold for any plan."""

import textwrap

from reports.content.phrases import (
    keeps_payroll,
    near_year,
    valuation_year,
    years_with_payroll,
)
from reports.content.prices import more_or_less, price_in_words
from reports.content.ranges import left_out
from reports.numbers import chance, counted, is_known, long_date, money, rate, share, stated
from reports.record.saved import Saved

# From python -m validation.back_test; a test holds it to docs/validation.md.
BACK_TEST = (
    "In ten-year back-tests on public plans, given the real economy, such forecasts typically "
    "missed the liability by 10%, benefit payments by 7% and the funded ratio by 8 points."
)

_NOTICEABLE = 0.02  # a factor this far from 1


def answers(saved: Saved) -> list[tuple[str, str]]:
    return [
        ("Where do we stand?", _standing(saved)),
        ("What will we pay?" if saved.is_one_path else "What will we probably pay?", _cost(saved)),
        ("How bad does it get?" if saved.is_one_path else "How bad could it get?", _danger(saved)),
        ("What would change that?", (_choice(saved) + _search(saved) + _best_lever(saved)).strip()),
    ]


def _standing(saved: Saved) -> str:
    today = saved.valuation
    gap, smoothed = today.unfunded_liability, today.actuarial_assets
    text = (
        f"On {long_date(saved.record.valuation_date)} the fund holds {money(today.market_assets)}"
    )
    if money(smoothed) != money(today.market_assets):
        text += f", or {money(smoothed)} after smoothing"
    text += f". Benefits earned so far are valued at {money(today.accrued_liability)}"
    if is_known(today.funded_ratio):
        text += f", so the plan is {share(today.funded_ratio)} funded"
    if abs(gap) > 1e-6 * today.accrued_liability:
        text += f", with a {'shortfall' if gap > 0 else 'surplus'} of {money(abs(gap))}"
    if share(today.market_funded_ratio) != share(today.funded_ratio):
        text += f". At market value it is {share(today.market_funded_ratio)} funded"
    return f"{text}. {_first_contribution(saved)}{_since(saved)}"


def _first_contribution(saved: Saved) -> str:
    today, known, year = saved.valuation, saved.record.known_years, valuation_year(saved)
    paid = known[0].employer_contribution if known else today.employer_contribution
    text = f"In {year} the employer contributes {money(paid)}"
    if paid < 0.5:
        text = f"The employer makes no contribution in {year}"
    elif today.payroll > 0:
        text += f", or {rate(paid / today.payroll)} of payroll"
    due = today.determined_contribution
    text += f"; the funding method calls for {money(due)}." if money(due) != money(paid) else "."
    if today.pay_as_you_go and not known:
        text += f" {saved.the_fund.capitalize()} runs dry, so the employer also pays"
        text += f" {money(today.pay_as_you_go)} of benefits."
    return text


def _since(saved: Saved) -> str:
    if not (known := saved.record.known_years):
        return ""
    returns = " and then ".join(rate(year.fund_return) for year in known)
    text = f" Since then the fund has earned {returns}, so at the start of the year from"
    text += f" {saved.first_unknown_year} it holds {money(known[-1].market_value)}"
    if is_known(known[-1].funded_ratio):
        text += f", and is about {share(known[-1].funded_ratio)} funded at market value"
    return f"{text}. The forecast goes on from there."


def _cost(saved: Saved) -> str:
    year = near_year(saved)
    as_rate = year in years_with_payroll(saved)
    shown, of = (rate, " of payroll") if as_rate else (money, " a year")
    cost = saved.fan("employer_cost_rate" if as_rate else "employer_cost").loc[year]
    if saved.is_one_path:
        text = (
            f"On the one path that was run, the employer pays {shown(cost['p50'])}{of} in {year}."
        )
    else:
        text = (
            f"In {year} the middle outcome for what the employer pays is {shown(cost['p50'])}{of}."
        )
        if shown(cost["p10"]) != shown(cost["p90"]):
            text += (
                f" In eight futures out of ten it is between {shown(cost['p10'])} and"
                f" {shown(cost['p90'])}."
            )
    if saved.has("share_of_revenue"):
        text += (
            f" That middle outcome is {rate(saved.fan('share_of_revenue')['p50'][year])} of "
            "revenue."
        )
    if (direct := saved.fan("pay_as_you_go")["p50"].loc[saved.first_unknown_year :]).any():
        when = year if direct[year] else direct[direct > 0].index[-1]
        empty = "empty" if saved.is_one_path else "probably empty"
        text += f" In {when} {saved.the_fund} is {empty}, and the employer's cost includes"
        text += f" {money(direct[when])} of benefits."
    return text + _where_funding_ends(saved)


def _where_funding_ends(saved: Saved) -> str:
    funded = saved.fan(saved.funded_measure)["p50"].iloc[-1]
    full = saved.risk("fully_funded")["value"]
    text = ""
    if is_known(funded):
        subject = (
            "the funded ratio" if saved.is_one_path else "the middle outcome for the funded ratio"
        )
        text += f" By {saved.last_year} {subject} is {share(funded)} {saved.basis}."
    opening = saved.funded_at_opening
    if not saved.is_one_path and opening is not None and opening < 1 - 1e-9:
        by = saved.record.fully_funded_by
        lead = "On the same measure, the" if is_known(funded) else "The"
        text += f" {lead} chance of reaching full funding at some point by {by} is {chance(full)}."
    if saved.valuation.funds:
        text += " Funded ratios add the funds together, though none may pay another's benefits."
    return text


def _danger(saved: Saved) -> str:
    below, dry = saved.risk("funded_below"), saved.risk("depleted")["value"]
    lowest, peak = (
        saved.risk(name, "worst_mean") for name in ("lowest_funded_ratio", "highest_employer_rate")
    )
    line, dry_year = stated(below["threshold"]), saved.risk("depletion_year", "mean")["value"]
    then = "The employer must then pay benefits as they fall due, on top of its contribution."
    if saved.is_one_path:
        text = f"On this path the funded ratio {saved.basis} is {share(lowest['value'])} at its"
        text += " lowest. "
        text += (
            f"{saved.the_fund.capitalize()} runs dry in {dry_year:.0f}. {then}"
            if dry
            else "The fund does not run dry."
        )
        return f"{text} One path cannot show how likely any outcome is."
    worst = f"In the worst {stated(lowest['threshold'])} of futures"
    text = f"{worst} the funded ratio's low point averages {share(lowest['value'])} {saved.basis}. "
    if not is_known(lowest["value"]):
        text = ""
    first_rate = saved.fan("employer_cost_rate")["p50"][saved.first_unknown_year]
    if keeps_payroll(saved) and rate(peak["value"]) != rate(first_rate):
        text += (
            f"In the costliest {stated(peak['threshold'])} the employer's rate peaks at"
            f" {share(peak['value'])} of payroll on average. "
        )
    today, line = saved.funded_at_opening, f"{line} funded {saved.basis}"
    if today is not None and today < below["threshold"] - 1e-9:
        text += f"The plan is already below {line}. "
    elif below["value"]:
        text += (
            f"The chance of falling below {line} at some point by {saved.last_year} is"
            f" {chance(below['value'])}. "
        )
    else:
        text += f"No simulated future falls below {line}. "
    if dry:
        return (
            f"{text}The chance that {saved.the_fund} runs dry is {chance(dry)}, on average in"
            f" {dry_year:.0f}. {then}"
        )
    return f"{text}In none does the fund run dry by {saved.last_year}."


def _choice(saved: Saved) -> str:
    names = saved.alternatives[1:]
    if not names:
        return "This study names no alternative policies." * ("levers" not in saved.tables)
    line = stated(saved.risk("funded_below")["threshold"])
    below = f"the chance of falling below {line} funded {saved.basis}"
    low_point = "the funded ratio's low point" + " in the worst futures" * (not saved.is_one_path)
    tests = [
        ("funded_below", "chance", -1, f"lowers {below}", chance),
        ("depleted", "chance", -1, "lowers the chance of running dry", chance),
        ("lowest_funded_ratio", "worst_mean", 1, f"raises {low_point}", share),
        (
            "final_funded_ratio",
            "worst_mean",
            1,
            f"raises the funded ratio in {saved.last_year}"
            + " in the worst futures" * (not saved.is_one_path),
            share,
        ),
    ]
    is_below = (saved.funded_at_opening or 0) < saved.risk("funded_below")["threshold"]
    for measure, statistic, better, verb, shown in tests[2 if saved.is_one_path else is_below :]:
        rows = {name: saved.risk(measure, statistic, name) for name in names}
        gains = {
            name: better * row["difference"]
            for name, row in rows.items()
            if better * row["difference"] > 0
        }
        best = max(gains, key=lambda name: gains[name], default=None)
        if best is None or gains[best] < 2 * rows[best]["difference_error"]:
            continue
        before, after = shown(saved.risk(measure, statistic)["value"]), shown(rows[best]["value"])
        if before != after:
            lead = (
                f"Of the {len(names)} alternatives tested, “{best}” does most on one test of"
                " safety: it"
                if len(names) > 1
                else f"“{best}”"
            )
            return f"{lead} {verb} from {before} to {after}. {_price(saved, best)}"
    if len(names) == 1:
        return f"“{names[0]}” does not clearly lower the risk to the fund. {_price(saved, *names)}"
    return (
        "No alternative tested clearly lowers the risk to the fund. The section on alternatives"
        " compares their costs."
    )


def _search(saved: Saved) -> str:
    if (search := saved.record.search) is None:
        return ""
    found = (
        "is summed up in the section on the frontier"
        if search.any_within_limits
        else "found none within the limits"
    )
    return f" A search of {search.tried:,} choices {found}."


def _best_lever(saved: Saved) -> str:
    if "levers" not in saved.tables:
        return ""
    levers, text = (
        saved.tables["levers"],
        " The section on what would help most prices the usual moves.",
    )
    best = levers.iloc[levers["fully_funded"].argmax()]
    if saved.is_one_path or not best["fully_funded"] >= max(2 * best["fully_funded_error"], 0.005):
        return text
    gain = counted(max(round(100 * best["fully_funded"]), 1), "point")
    return f"{text} Of those, “{best['lever']}” adds most to the chance of full funding: {gain}."


def _price(saved: Saved, name: str) -> str:
    now = saved.first_unknown_year
    first = saved.fan("employer_cost", name)["p50"][now] - saved.fan("employer_cost")["p50"][now]
    said = f"The employer pays {more_or_less(first)} in the coming year"
    mean = saved.risk("present_value_of_contributions", "mean", name)["difference"]
    if not saved.is_one_path:
        said += f", and across all futures an average of {more_or_less(mean)} in present value"
    said += "."
    if "prices" in saved.tables:
        said = f"{price_in_words(saved.price(name), saved.price(), saved.last_year)} {said}"
    if "assumptions" in saved.record.study.alternatives[name]:
        said += " It changes assumptions, so its funded ratio is measured on a different basis."
        said += " Its price is for a future in which they come true."
    return said


def cautions(saved: Saved) -> list[str]:
    """What a reader must know before trusting page one."""
    found = []
    if saved.record.study.summary:
        found.append(
            "No census was used: the members are a stand-in, built to match published totals. "
            + BACK_TEST
            + " Here they also follow the actuary's projection."
            * bool(saved.record.published_projection)
        )
    found += _scaling(saved)
    found += filter(None, [left_out(saved)])
    if saved.record.format == 1:
        found.append(
            "These results are from an earlier release. Its employer rates leave out benefits paid"
            " directly, and its disclosures are simpler; run the study again to bring them up to"
            " date."
        )
    if 1 < saved.record.paths < 1000:
        found.append(f"With only {saved.record.paths} paths, chances and ranges are rough.")
    if count := len(saved.record.warnings):
        first = textwrap.shorten(saved.record.warnings[0], 260, placeholder=" …")
        found.append(
            f"Warning: {first}" + f" There are {count} in all; see section 1." * (count > 1)
        )
    return found


def _scaling(saved: Saved) -> list[str]:
    """A small gap is no cause for caution, and the section on published figures gives it."""
    factors = sorted((saved.valuation.calibration or {}).values())
    if all(abs(factor - 1) < _NOTICEABLE for factor in factors):
        return []
    span = " to ".join(dict.fromkeys(f"{factor:.2f}" for factor in (factors[0], factors[-1])))
    text = f"Benefits are multiplied by {span} to match the published figures."
    for item in saved.record.published[:1]:
        if abs(gap := item.ours / item.published - 1) >= 0.0005:
            side = "above" if gap > 0 else "below"
            text += f" Before that, our own liability is {rate(abs(gap))} {side} the published one."
    return [text]
