"""Forecast a defined-benefit pension plan under thousands of economic futures."""

from forecaster.analysis.choices.solving import Solution, solve
from forecaster.analysis.valuation.current_valuation import Valuation, value
from forecaster.errors import AuditError, InputError
from forecaster.inputs.study.study_file import load
from forecaster.results.run import Results, optimise, run
from forecaster.results.what_if import WhatIf
from forecaster.study.study import Study

__all__ = [
    "AuditError",
    "InputError",
    "Results",
    "Solution",
    "Study",
    "Valuation",
    "WhatIf",
    "load",
    "optimise",
    "run",
    "solve",
    "value",
]
