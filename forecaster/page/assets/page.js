"use strict";
// The page's state: where the controls stand, what was answered, and what is pinned.

const START = { policy: null, levers: {}, typed: "", stress: null, returns: "", inflation: "" };
const MOST_PINS = 4;
const PAUSE = 1000; // milliseconds
const same = (first, second) => JSON.stringify(first) === JSON.stringify(second);

let plan;
let position = START;
let settled = START; // where the controls were when the hand last let go
let shown = null; // the position that the picture is for, and its answer
let isAsking = false;
let solution = null;
let lastMove = {};
const earlier = [];
const pins = [];

function go(changes, isDone = true, slider = null) {
  position = { ...position, ...changes };
  if (isDone && !same(position, settled)) {
    // A run of arrow presses on one slider is undone as one.
    if (!slider || slider !== lastMove.slider || Date.now() - lastMove.time > PAUSE) earlier.push(settled);
    lastMove = { slider, time: Date.now() };
    settled = position;
  }
  clearErrors();
  showSolution(null);
  showControls();
  refresh();
}

// One question is out at a time. An answer for a position that has since been left is dropped.
async function refresh() {
  if (isAsking) return;
  isAsking = true;
  byId("picture").ariaBusy = "true";
  await withProgress(async () => {
    for (let asked; !same(asked, position); ) {
      asked = position;
      try {
        const answer = await (await ask("what-if", asked)).json();
        if (same(asked, position)) {
          shown = { position: asked, answer };
          showAnswer();
        }
      } catch (error) {
        if (same(asked, position)) showError(error.control, error.message);
      }
    }
  });
  isAsking = false;
  byId("picture").ariaBusy = "false";
  showButtons();
}

const isCurrent = () => shown !== null && same(shown.position, position);

function showButtons() {
  byId("undo").disabled = !earlier.length;
  byId("reset").disabled = same(position, START);
  byId("pin").disabled = !isCurrent() || !shown.answer.changes || pins.length === MOST_PINS || pins.some((pin) => same(pin.position, position));
  if (!isAsking && shown && !isCurrent()) byId("status").textContent = "The picture is for the last settings that worked.";
}

function showControls() {
  const policy = position.policy ?? plan.policy;
  if (byId("policy")) byId("policy").value = policy;
  for (const control of plan.controls) control.show(position.levers[control.name] ?? control.start, policy);
  for (const name of ["typed", "returns", "inflation", "stress"]) byId(name).value = position[name] ?? "";
  showButtons();
}

function showAnswer() {
  const { answer } = shown;
  byId("effect").textContent = answer.changes ? answer.effect : "This is the current policy. Move a lever to see what would change.";
  byId("changes").textContent = answer.changes;
  byId("warnings").replaceChildren(...answer.warnings.map((text) => element("p", { className: "caution" }, text)));
  drawCharts(plan, answer, pins);
  const heading = (className, ...parts) => element("th", { scope: "col", className }, ...parts);
  const cell = (className, text) => element("td", { className }, text);
  const rows = answer.headlines.map((row, at) =>
    element("tr", {}, element("th", { scope: "row" }, row.label), cell("n", row.base), cell("n now", row.what_if), ...pins.map((pin) => cell("n", pin.answer.headlines[at].what_if))),
  );
  const headings = [heading("", "Chances and costs"), heading("n", "Current policy"), heading("n now", "What if"), ...pins.map((pin) => heading("n", ...pinHeading(pin)))];
  byId("headlines").replaceChildren(element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
}

function pinHeading(pin) {
  const name = element("input", { type: "text", value: pin.name, maxLength: 80, title: pin.answer.changes, ariaLabel: `Name of pin ${pin.letter}` });
  name.addEventListener("change", () => (name.value = pin.name = name.value.trim() || pin.name));
  const button = (text, onclick) => element("button", { type: "button", ariaLabel: `${text} pin ${pin.letter}`, onclick }, text);
  const remove = () => {
    pins.splice(pins.indexOf(pin), 1);
    showAnswer();
    showButtons();
    byId("save-alternatives").focus();
  };
  return [name, element("br"), pin.letter, button("Show", () => go(pin.position)), button("Remove", remove)];
}

function pin() {
  const slot = [...Array(MOST_PINS).keys()].find((free) => pins.every((other) => other.slot !== free));
  const letter = "ABCD"[slot];
  pins.push({ ...shown, slot, letter, name: `What-if ${letter}` });
  showAnswer();
  showButtons();
  byId("headlines").querySelector("th:last-child input").select();
}

function leversWith(control, value) {
  const others = Object.entries(position.levers).filter(([name]) => name !== control.name);
  return Object.fromEntries([...others, ...(value === control.start ? [] : [[control.name, value]])].sort());
}

const policyOrUsual = (policy) => (policy === plan.policy ? null : policy);

function showSolution(found) {
  solution = found;
  byId("solution").textContent = found?.message ?? "";
  byId("use").hidden = (found?.value ?? null) === null;
}

async function solve() {
  const read = () => ({ position, lever: byId("goal-lever").value, funded_ratio: byId("goal-ratio").value, year: byId("goal-year").value, chance: byId("goal-chance").value || null });
  const question = read();
  byId("solve-error").textContent = "";
  showSolution({ message: "Searching..." });
  try {
    const found = await withProgress(async () => (await ask("solve", question)).json());
    if (same(question, read())) showSolution({ ...found, lever: question.lever });
    else if (solution?.message === "Searching...") showSolution(null);
  } catch (error) {
    showSolution(null);
    showError("solve", error.message);
  }
}

function useSolution() {
  const control = plan.controls.find(({ name }) => name === solution.lever);
  go({ policy: policyOrUsual(solution.policy), levers: leversWith(control, solution.value) });
  byId(control.name).focus();
}

async function download(file) {
  const whatIfs = pins.map(({ name, position }) => ({ name, position }));
  if (!same(position, START) && !pins.some((other) => same(other.position, position))) whatIfs.push({ name: "What if", position });
  byId("download-error").textContent = "";
  try {
    const content = await withProgress(async () => (await ask(file, { what_ifs: whatIfs })).blob());
    const link = element("a", { href: URL.createObjectURL(content), download: file });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    showError("download", error.message);
  }
}

async function start() {
  plan = await (await ask("plan")).json();
  document.title = `What if: ${plan.name}`;
  byId("name").textContent = plan.name;
  byId("subtitle").textContent = [plan.sponsor, plan.subtitle].filter(Boolean).join(" \u00b7 ");
  byId("cautions").append(...plan.cautions.map((text) => element("p", { className: "caution" }, text)));
  byId("stress").append(...plan.stresses.map((value) => element("option", { value }, value)));
  byId("goal-year").value = plan.goal_year;
  buildLevers(plan, (control, value, ...how) => go({ levers: leversWith(control, value) }, ...how), (policy) => go({ policy: policyOrUsual(policy) }));
  for (const name of ["returns", "inflation"]) byId(name).addEventListener("change", () => go({ [name]: byId(name).value, stress: null }));
  byId("stress").addEventListener("change", () => go({ stress: byId("stress").value || null, returns: "", inflation: "" }));
  const apply = () => go({ typed: byId("typed").value });
  byId("typed").addEventListener("change", apply);
  const undo = () => {
    settled = earlier.pop();
    lastMove = {};
    go(settled);
    if (!earlier.length) byId("changes").focus(); // the button is now disabled
  };
  const reset = () => {
    go(START);
    byId("undo").focus();
  };
  for (const part of ["ratio", "year", "chance", "lever"]) byId(`goal-${part}`).addEventListener("input", () => showSolution(null));
  const actions = { apply, undo, pin, solve, use: useSolution, reset, "save-alternatives": () => download("alternatives.toml"), "save-report": () => download("report.pdf") };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  go(START);
}

start().catch((error) => showError("", error.message));
