"use strict";
// The fans, in the report's colours. Each line also has its own dashes or letter.

const [NAVY, RUST, GREY] = ["#14375a", "#b8500f", "#56616b"];
const PIN_LINES = [["#00785a", "dashdot"], ["#8d4a86", "longdash"], ["#2f86c4", "longdashdot"], [GREY, "solid"]];
const LEVELS = { p5: "5th percentile", p25: "25th", p50: "Median", p75: "75th", p95: "95th percentile" };

function traces(years, chart, pins) {
  const line = (y, name, color, dash, width) => ({ x: years, y, name, mode: "lines", line: { color, dash, width } });
  const edge = (y, name, fillcolor) => ({ ...line(y, name, fillcolor, "solid", 0), fill: fillcolor && "tonexty", fillcolor });
  const [own, base] = [chart.what_if.values, chart.base.values];
  return [
    edge(own.p5, "5th percentile"),
    edge(own.p95, "95th percentile", "#dbe7f2"),
    { ...edge(own.p25), hoverinfo: "skip" },
    { ...edge(own.p75, "", "#a9c6e0"), hoverinfo: "skip" },
    ...["p5", "p95"].map((level) => ({ ...line(base[level], "", RUST, "dot", 1.5), hoverinfo: "skip" })),
    ...pins.map((pin) => line(pin.chart.what_if.values.p50, `Pin ${pin.letter}`, ...PIN_LINES[pin.slot], 2)),
    line(own.p50, "What-if median", NAVY, "solid", 3.5),
    line(base.p50, "Current policy", RUST, "dash", 2.5),
  ];
}

// Large surpluses would flatten what matters. The top moves in steps, so the axis seldom jumps.
function axisTop(chart) {
  const most = (level) => Math.max(...chart.base.values[level], ...chart.what_if.values[level]);
  if (chart.unit === "share") return Math.min(Math.max(1.5, Math.ceil(2.2 * most("p50")) / 2), 4);
  const highest = Math.min(most("p95"), Math.max(4 * most("p50"), chart.unit === "rate" ? 0.6 : 0)) || 1;
  const step = 10 ** Math.floor(Math.log10(highest));
  return step * Math.ceil((1.02 * highest) / step);
}

function layout(plan, chart, pins) {
  const size = parseFloat(getComputedStyle(document.documentElement).fontSize) * 0.85;
  const [first, last, high] = [plan.years[0], plan.years.at(-1), axisTop(chart)];
  const isMoney = chart.unit === "money";
  const across = { xref: "paper", x0: 0, x1: 1 };
  const shapes = chart.unit === "share" ? [{ type: "line", ...across, y0: 1, y1: 1, line: { color: GREY, width: 1 } }] : [];
  const annotations = pins.map((pin) => {
    const at = plan.years.length - 1 - Math.min(2 * pin.slot, plan.years.length - 1);
    const y = Math.min(pin.chart.what_if.values.p50[at], high);
    return { x: plan.years[at], y, text: pin.letter, showarrow: false, bgcolor: "#fff", font: { color: PIN_LINES[pin.slot][0] } };
  });
  if (plan.first_unknown_year > first) {
    shapes.push({ type: "rect", yref: "paper", x0: first, x1: plan.first_unknown_year, y0: 0, y1: 1, fillcolor: "#f0ebe0", line: { width: 0 }, layer: "below" });
    annotations.push({ x: first, y: 0, text: "Known", showarrow: false, xanchor: "left", yanchor: "bottom" });
  }
  return {
    margin: { l: 4 * size, r: size, t: size, b: 2 * size },
    font: { family: "system-ui, sans-serif", size, color: GREY },
    showlegend: false,
    hovermode: "x unified",
    xaxis: { range: [first, last], fixedrange: true, showgrid: false, tickformat: "d" },
    yaxis: { range: [0, high], fixedrange: true, gridcolor: "#e3e7eb", ticklabelstandoff: 5, tickformat: isMoney ? "$~s" : ".0%", hoverformat: isMoney ? "$,.0f" : ".1%", labelalias: billions(high) },
    shapes,
    annotations,
  };
}

// The library writes a billion as G.
function billions(high) {
  const counts = high < 1e9 ? [] : Array.from({ length: 2000 }, (_, at) => (at + 10) / 10);
  return Object.fromEntries([...counts, 250, 300, 400, 500, 600, 800].map((count) => [`$${count}G`, `$${count}B`]));
}

function numbers(years, chart) {
  const heading = (text) => element("th", { scope: "col", className: "n" }, text);
  const cell = (text) => element("td", { className: "n" }, text);
  const rows = years.map((year, at) =>
    element("tr", {}, element("th", { scope: "row" }, year), ...Object.keys(LEVELS).map((level) => cell(chart.what_if.texts[level][at])), ...["p5", "p50", "p95"].map((level) => cell(chart.base.texts[level][at]))),
  );
  const headings = [...Object.values(LEVELS), "Current 5th", "Current median", "Current 95th"].map(heading);
  return [element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Year"), ...headings)), element("tbody", {}, ...rows)];
}

function drawCharts(plan, answer, pins) {
  // Both figures must be in place before either is measured.
  while (byId("charts").children.length < answer.charts.length) {
    const table = element("div", { className: "scroll", tabIndex: 0 }, element("table", { className: "ledger" }));
    const details = element("details", {}, element("summary", {}, "The numbers"), table);
    byId("charts").append(element("figure", {}, element("h2"), element("div", { className: "fan", role: "img" }), details));
  }
  answer.charts.forEach((chart, at) => {
    const figure = byId("charts").children[at];
    const fan = figure.querySelector(".fan");
    const pinned = pins.map((pin) => ({ ...pin, chart: pin.answer.charts[at] }));
    figure.querySelector("h2").textContent = chart.title;
    fan.ariaLabel = `${chart.title}. In ${plan.years.at(-1)} the median is ${chart.what_if.texts.p50.at(-1)}, and under the current policy ${chart.base.texts.p50.at(-1)}.`;
    Plotly.react(fan, traces(plan.years, chart, pinned), layout(plan, chart, pinned), { displayModeBar: false, responsive: true });
    figure.querySelector("table").replaceChildren(...numbers(plan.years, chart));
  });
}
