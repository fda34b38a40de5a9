"use strict";
// The levers. Each is a slider, with a box in which its value can also be typed.

const POLICIES = { determined: "What the funding method asks", fixed_rate: "A fixed share of payroll" };

function unitOf(control) {
  if (control.unit !== "dollars") return { percent: [0.01, "%"], points: [0.01, " points"], years: [1, " years"] }[control.unit];
  return control.high >= 1e10 ? [1e9, " billion"] : control.high >= 1e7 ? [1e6, " million"] : [1e3, " thousand"];
}

const inUnits = (control, value) => String(Number((value / unitOf(control)[0]).toPrecision(10)));
const inWords = (control, value) => `${control.unit === "dollars" ? "$" : ""}${inUnits(control, value)}${unitOf(control)[1]}`;

// `move` is told the new value, whether the hand has let go, and then any slider that it let go of.
function lever(control, move) {
  const { name, low, high } = control;
  // Whole steps from the study's own value, so that it can always be reached again.
  const steps = (value) => Math.round((value - control.start) / control.step);
  const valueAt = (step) => Math.min(high, Math.max(low, Number((control.start + step * control.step).toPrecision(12))));
  const slider = element("input", { id: name, type: "range", min: steps(low), max: steps(high), step: 1, value: 0 });
  const box = element("input", { id: `${name}-box`, type: "text", inputMode: low < 0 ? "text" : "decimal", ariaLabel: `${control.label}, typed` });
  slider.addEventListener("input", () => move(valueAt(Number(slider.value)), false));
  slider.addEventListener("change", () => move(valueAt(Number(slider.value)), true, name));
  box.addEventListener("change", () => {
    const text = box.value.replace(/[%$\s]/g, "").replace("\u2212", "-");
    const value = Number((Number(text) * unitOf(control)[0]).toPrecision(12));
    if (text && value >= low && value <= high && (control.unit !== "years" || Number.isInteger(value))) move(value, true);
    else showError(name, `Give a ${control.unit === "years" ? "whole " : ""}number from ${inUnits(control, low)} to ${inUnits(control, high)}.`);
  });
  for (const input of [slider, box]) input.setAttribute("aria-describedby", `${name}-error`);
  const amount = element("span", { className: "amount" }, control.unit === "dollars" ? "$" : "", box, unitOf(control)[1]);
  const row = element("div", { className: "control" }, element("label", { htmlFor: name }, control.label), amount, slider, element("p", { id: `${name}-error`, className: "error", role: "alert" }));
  control.show = (value, policy) => {
    slider.value = steps(value);
    slider.ariaValueText = inWords(control, value);
    box.value = inUnits(control, value);
    row.hidden = control.policy !== null && control.policy !== policy;
    row.classList.toggle("moved", value !== control.start);
  };
  return row;
}

function buildLevers(plan, move, choosePolicy) {
  const groups = new Map();
  for (const control of plan.controls) {
    if (!groups.has(control.group)) groups.set(control.group, element("fieldset", {}, element("legend", {}, control.group)));
    if (control.name === "fixed_rate") {
      const options = Object.entries(POLICIES).map(([value, text]) => element("option", { value }, text));
      const select = element("select", { id: "policy", onchange: () => choosePolicy(select.value) }, ...options);
      groups.get(control.group).append(element("div", { className: "control" }, element("label", { htmlFor: "policy" }, "The employer pays"), select));
    }
    groups.get(control.group).append(lever(control, (...how) => move(control, ...how)));
    byId("goal-lever").append(element("option", { value: control.name }, control.label));
  }
  byId("levers").append(...groups.values());
}

function showError(control, message) {
  const beside = byId(`${control}-error`);
  if (beside && !beside.closest("[hidden]")) beside.textContent = message;
  // A control may be out of sight, so what holds up the picture is also said above it.
  if (control !== "solve" && control !== "download") byId("error").textContent = message;
  (byId(`${control}-box`) ?? (beside && byId(control)))?.setAttribute("aria-invalid", "true");
}

function clearErrors() {
  for (const message of document.querySelectorAll(".error")) message.textContent = "";
  for (const input of document.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}
