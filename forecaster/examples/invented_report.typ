#set page(paper: "us-letter", numbering: "1", header: [Example County Employees' Plan #h(1fr) Valuation as of July 1, 2026])
#set table(stroke: none, align: right, inset: (x: 10pt, y: 4pt))
#let ruled(columns, ..cells) = table(columns: columns, table.hline(), table.hline(y: 1), ..cells, table.hline())

= Summary of the valuation
This plan and all its figures are invented, for the tutorial of pension-forecaster.

The accrued liability is \$300 million, against assets of \$240 million. Members pay 6% of pay, and
the county pays off the shortfall in 20-year layers.

== Plan provisions
- The pension is 2% of three-year average pay for each year of service. It rises by 2% a year.
- Members may retire at 55 with 10 years, or at 65. The pension is reduced by 4% for each year before 62.
- A member who leaves after 5 years has a pension from 62.

== Economic and mortality assumptions
Interest is 7%, inflation 2.5%, wage growth 3.25% and merit 1%. Mortality is PubG-2010 with Scale MP-2020.

#pagebreak()
= Membership
Ages and service are in completed years. Pay is that of the past year, and 55% of members are women.

== Active members, with average pay
#ruled(6,
  [Age], [Under 5], [5 to 14], [15 to 24], [25 and up], [Total],
  [Under 35], [190], [60], [], [], [250],
  [], [\$48,000], [\$57,000], [], [], [\$50,160],
  [35 to 49], [110], [170], [90], [], [370],
  [], [\$54,000], [\$66,000], [\$75,000], [], [\$64,622],
  [50 and up], [40], [110], [110], [50], [310],
  [], [\$55,000], [\$67,000], [\$81,000], [\$81,000], [\$72,677],
  table.hline(),
  [Total], [340], [340], [200], [50], [930],
)

== Retirees
#ruled(3,
  [Age], [Number], [Annual benefits],
  [55 to 64], [110], [\$ #h(1em) 3,960,000],
  [65 to 74], [210], [6,930,000],
  [75 and up], [120], [3,240,000],
  table.hline(),
  [Total], [440], [\$ #h(0.5em) 14,130,000],
)

== New entrants
#ruled(3,
  [Entry age], [Number], [Average pay],
  [22 to 29], [40], [\$45,000],
  [30 to 39], [30], [\$51,000],
  [40 to 49], [15], [\$54,000],
  table.hline(),
  [Total], [85], [\$48,706],
)

#pagebreak()
= Demographic assumptions

== Withdrawal rates
#ruled(2, [Years of service], [Rate], [0], [14.0%], [1 to 4], [9.0], [5 to 9], [5.0], [10 to 19], [2.5], [20 and over], [1.0])

== Retirement rates
#ruled(3,
  [Age], [Male], [Female],
  [55 to 59], [5%], [6%],
  [60 to 61], [10], [12],
  [62 to 64], [20], [20],
  [65 to 69], [30], [30],
  [70], [100], [100],
)
