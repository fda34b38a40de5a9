"use strict";
// Questions to the server, and small helpers. Text is only ever set as text, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Refusal extends Error {
  constructor(message, control = "") {
    super(message);
    this.control = control;
  }
}

async function ask(path, question) {
  const options = question && { method: "POST", body: JSON.stringify(question) };
  let response;
  try {
    response = await fetch(`${path}${location.search}`, options);
  } catch {
    throw new Refusal("The forecaster has stopped. Start it again, and open its new address.");
  }
  if (!response.ok) {
    const { error, control } = await response.json().catch(() => ({ error: response.statusText }));
    throw new Refusal(error, control);
  }
  return response;
}

const PATIENCE = 400; // milliseconds before progress is shown
let waitingFor = 0;

async function withProgress(work) {
  waitingFor += 1;
  const timer = setInterval(async () => {
    const { doing } = await ask("progress").then((found) => found.json(), () => ({}));
    if (waitingFor) {
      byId("status").textContent = doing ?? "";
      byId("picture").classList.add("slow");
    }
  }, PATIENCE);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    waitingFor -= 1;
    if (!waitingFor) {
      byId("status").textContent = "";
      byId("picture").classList.remove("slow");
    }
  }
}
