"""The line of a new study that gives today's inflation and yields, or asks for them."""

import re

from forecaster.inputs.economy.treasury_yields import DaysYields

ASKING = '{ inflation = "?%", yields = { 1 = "?%", 10 = "?%", 30 = "?%" } }'
_LINE = re.compile(r"(?m)^(# )?today = .*$")


def today_as_toml(yields: DaysYields) -> str:
    def term(years: float) -> str:
        return f"{years:g}" if years == round(years) else f'"{years:.4g}"'

    pairs = (f'{term(years)} = "{100 * rate:.6g}%"' for years, rate in yields.by_term.items())
    return f"{{ date = {yields.day}, yields = {{ {', '.join(pairs)} }} }}"


def with_yields(study: str, yields: DaysYields) -> str:
    return _LINE.sub(f"today = {today_as_toml(yields)}", study)
