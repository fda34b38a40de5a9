"""What `run.json` holds. One model writes it and reads it back."""

from datetime import date
from math import isfinite
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, JsonValue

FORMAT = 2
PRODUCT = "pension-forecaster"


def _known(value: float | None) -> float | None:
    return value if value is not None and isfinite(value) else None


Figure = Annotated[float | None, AfterValidator(_known)]  # None where it has no meaning
StudyKeys = dict[str, JsonValue]
FundedBasis = Literal["actuarial", "market"]


class Part(BaseModel):
    """Keys that are not named here are kept as they are."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class AmortisationBase(Part):
    name: str
    balance: float
    years: int
    payment: float


class LiabilityPart(Part):
    tier: str
    status: str
    cause: str
    present_value_of_benefits: float
    accrued_liability: float
    normal_cost: float
    present_value_of_past_benefits: float


class FundRecord(Part):
    name: str
    accrued_liability: float
    actuarial_assets: float
    payroll: float
    member_contribution: float
    employer_contribution: float


class ValuationRecord(Part):
    """Those with a default are absent from format 1."""

    present_value_of_benefits: float
    accrued_liability: float
    active_liability: float
    inactive_liability: float
    present_value_of_future_normal_costs: float
    present_value_of_past_benefits: float
    present_value_of_pay: float
    payroll: float
    normal_cost: float
    normal_cost_rate: Figure
    benefit_payments: float
    market_assets: float
    actuarial_assets: float
    unfunded_liability: float
    funded_ratio: Figure
    market_funded_ratio: Figure
    expenses: float
    member_contribution: float
    determined_contribution: float
    employer_contribution: float
    employer_rate: Figure
    employer_rate_after_lag: Figure
    pay_as_you_go: float
    funding_period: int | None
    never_funded: bool
    calibration: dict[str, float] | None
    amortisation_bases: list[AmortisationBase]
    breakdown: list[LiabilityPart]
    warnings: list[str]
    pension_payroll: Figure = None
    amortisation_rate: Figure = None
    defined_contribution: float = 0.0
    funds: list[FundRecord] = []


class ControlTotal(Part):
    tier: str
    status: str
    count: float
    pay_or_benefits: float
    average_age: Figure
    average_service: Figure


class HeadlineRisk(Part):
    measure: str
    threshold: Figure
    value: Figure
    standard_error: Figure
    funded_basis: FundedBasis | None = None


class CaseAudit(Part):
    case: str
    largest_difference: float
    tolerance: float
    paths: list[int]
    dates: list[int]


class Audit(Part):
    passed: bool
    largest_difference: float
    tolerance: float
    cases: list[CaseAudit]


class FundCrossover(Part):
    name: str
    depletion_year: int | None
    single_discount_rate: Figure


class LeverLeftOut(Part):
    lever: str
    reason: str


class Disclosures(Part):
    """Those with a default are absent from format 1."""

    assets_to_payroll: Figure
    liability_to_payroll: Figure
    inactive_share: Figure
    cash_flow_to_assets: Figure
    tread_water_contribution: Figure
    actives_per_inactive: Figure
    duration: Figure
    low_risk_rate: Figure
    low_risk_source: Literal["stated", "curve", "ten_year_yield"] | None
    low_risk_obligation: Figure
    years_of_negative_amortisation: int | None
    negative_amortisation_ends: bool | None = True
    fund_runs_out: bool | None
    depletion_year: int | None
    single_discount_rate: Figure
    total_pension_liability_one_point_lower: Figure = None
    total_pension_liability: Figure = None
    total_pension_liability_one_point_higher: Figure = None
    liability_one_point_lower: Figure
    liability_one_point_higher: Figure
    funds: list[FundCrossover] = []  # where there are several


class AssetClass(Part):
    name: str
    mean: Figure
    returns_are: str | None
    volatility: Figure


class Search(Part):
    risk: str
    limits: list[dict[str, float]]
    tried: int
    tried_all: bool
    paths: int
    any_within_limits: bool


class KnownYearRecord(Part):
    year: int
    fund_return: float
    inflation: float
    wage_growth: float
    employer_contribution: float
    member_contribution: float
    market_value: float  # at its end
    funded_ratio: Figure  # at its end, at market value
    stated: list[str]  # those that the study gives; the rest are worked out or as assumed


class PublishedFigure(Part):
    name: Literal["accrued_liability", "inactive_liability", "normal_cost"]
    published: float
    ours: float  # before any factor


class ProjectedYear(Part):
    """A row of the actuary's projection."""

    year: int
    payroll: float
    benefit_payments: float
    normal_cost: Figure
    accrued_liability: Figure


class Explanation(Part):
    """The steps from the as-assumed path's final funded ratio to the median's."""

    assumed_return: float
    median_return: float
    median_inflation: float
    median_wage_growth: float
    at_median_return: Figure  # earned every year, with all else as assumed
    with_prices_and_wages: Figure  # the median, once each path also has its own of these
    with_experience: Figure = None  # and its own experience, where that is random


class Passage(Part):
    heading: str
    text: str


class Logo(Part):
    kind: Literal["png", "jpeg"]
    data: str  # in base 64


class _Assumptions(Part):
    interest: float
    inflation: float
    wage_growth: float


class _Assets(Part):
    smoothing_years: int
    share_of_gap: float | None = None


class _Funding(Part):
    method: str


class _Portfolio(Part):
    weights: dict[str, float] = {}


class _Risks(Part):
    worst_share: float


class _Today(Part):
    yields: StudyKeys = {}


class _RealRate(Part):
    start: float | None = None


class _Economy(Part):
    model: str | None = None
    uncertain_means: bool = False
    today: _Today = _Today()
    long_real_rate: _RealRate = _RealRate()


class _Experience(Part):
    random: bool = False
    share_paid: float = 0.0
    pay: float = 0
    head_count: float = 0
    common: float = 0
    own: float = 0
    chance: float = 0

    @property
    def moves_members(self) -> bool:
        return self.random and any((self.pay, self.head_count, self.common, self.own, self.chance))


class _Optimise(Part):
    weights: dict[str, list[float]]


class _Cover(Part):
    sponsor: str = ""
    cover_note: str = ""


class ResolvedStudy(Part):
    """The whole study with its defaults filled in. The keys that reports read are named."""

    summary: StudyKeys | None = None
    assumptions: _Assumptions
    assets: _Assets
    funding: _Funding
    economy: _Economy = _Economy()
    experience: _Experience = _Experience()
    portfolio: _Portfolio
    alternatives: dict[str, StudyKeys]
    risks: _Risks
    optimise: _Optimise | None = None
    report: _Cover


class Files(Part):
    """What a run wrote. This much is read even from a record that is otherwise damaged."""

    product: str
    files: dict[str, str | None] = {}  # each table's hash, or None if the reports do not read it
    reports: bool = False
    written: dict[str, str] = {}  # the hash of every file, as it was written


class RunRecord(Files):
    format: int
    version: str
    name: str
    valuation_date: date
    first_year: int
    seed: int
    paths: int
    years: int
    percentile_error: float
    alternatives: list[str]  # the base first
    valuation: ValuationRecord
    members: list[ControlTotal]
    risks: list[HeadlineRisk]
    audit: Audit
    funded_basis: FundedBasis
    fully_funded_by: int
    stresses: dict[str, str | None]  # each one's description
    disclosures: Disclosures
    only_the_gap: str
    study: ResolvedStudy
    asset_classes: list[AssetClass]
    declared: StudyKeys
    defaults: StudyKeys
    inputs: dict[str, str]  # each file's hash
    notes: list[str]
    warnings: list[str]
    logo: Logo | None
    search: Search | None
    known_years: list[KnownYearRecord] = []
    published: list[PublishedFigure] = []
    published_projection: list[ProjectedYear] = []
    explanation: Explanation | None = None
    plan_in_words: list[Passage] = []
    alternatives_in_words: dict[str, str] = {}
    statutes: dict[str, list[str]] = {}  # the stresses of each
    levers_left_out: list[LeverLeftOut] = []
