// The controls, and the one loop that talks to the server.

import { post } from "./api.js";
import { Inspector, element, grouped, swatch } from "./inspector.js";
import { View, clamp } from "./view.js";

/** @import { Frame, Row, Setup } from "./api.js" */

/** At higher speeds a row stands for several timesteps. */
const MOST_ROWS_A_SECOND = 300;

/** @type {Setup} */
const setup = await (await post("setup")).json();
const canvas = element("view", HTMLCanvasElement);
const view = new View(canvas, setup.palette);
const inspector = new Inspector(setup.palette, select);
const speed = element("speed", HTMLSelectElement);
const examples = element("examples", HTMLSelectElement);
const file = element("file", HTMLInputElement);
const soup = element("soup", HTMLFormElement);

let running = false;
let selected = 0;
/** Rows that the speed has earned and the server has not yet been asked for. */
let owed = 0;
/** Whether the picture is out of date although time stands still. */
let stale = true;
/** What has been drawn, and the scope and revision that it belongs to. */
let held = { scope: "", revision: -1, time: 0, rows: /** @type {Row[]} */ ([]) };
/** What the user has asked of the server. It is done in order, between frames. @type {(() => Promise<unknown>)[]} */
const errands = [];

/**
 * @param {string} id
 * @param {string} text
 */
function say(id, text) {
  const place = element(id, HTMLElement);
  if (place.textContent !== text) place.textContent = text;
}

/** @param {boolean} on */
function setRunning(on) {
  [running, owed] = [on, on ? 1 : 0];
  say("run", on ? "Pause" : "Run");
}

/** @param {number} at */
function select(at) {
  selected = clamp(at, 0, view.size - 1);
  view.reveal(selected);
  stale = true;
}

/**
 * @param {number} advance rows to add first
 * @param {number} stride timesteps in each
 */
async function refresh(advance, stride) {
  stale = false;
  const scope = view.scope;
  const key = JSON.stringify(scope);
  const known = key === held.scope ? [held.revision, held.time] : null;
  /** @type {Frame} */
  const frame = await (await post("frame", { advance, stride, known, selected, ...scope })).json();
  if (frame.size !== view.size) {
    view.size = frame.size;
    view.showAll();
    select(selected);
    return refresh(0, 1);
  }
  const kept = known && frame.revision === held.revision ? held.rows : [];
  held = { scope: key, revision: frame.revision, time: frame.time, rows: [...kept, ...frame.rows].slice(-scope.rows) };
  view.draw(scope, held.rows, selected);
  inspector.show(frame);
  say("name", frame.name);
  say("time", `timestep ${grouped(frame.time)}`);
  say("fate", frame.fate);
  say("shown", `cells ${grouped(scope.first)} to ${grouped(scope.first + scope.count - 1)} of ${grouped(frame.size)}`);
  // Running on would only scroll away what happened.
  if (frame.still && advance > 0) setRunning(false);
}

/** @param {number} seconds since the last tick */
async function tick(seconds) {
  for (let errand; (errand = errands.shift()); ) {
    say("error", "");
    stale = true;
    await errand();
  }
  const stride = Math.ceil(Number(speed.value) / MOST_ROWS_A_SECOND);
  if (running) owed += (Math.min(seconds, 0.1) * Number(speed.value)) / stride;
  const advance = Math.floor(owed);
  owed -= advance;
  if (advance > 0 || stale) await refresh(advance, stride);
}

/**
 * Queues a change to another world, or to this one's start.
 * @param {string} action
 * @param {unknown} [body]
 */
function restart(action, body) {
  setRunning(false);
  if (action !== "reset" && action !== "example") examples.value = "";
  errands.push(() => post(action, body));
}

async function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await post("save")).blob());
  link.download = `world-${held.time}.fib`;
  link.click();
  URL.revokeObjectURL(link.href);
}

/** Each button's id, its keys, and what it does. @type {[string, string[], () => void][]} */
const buttons = [
  ["run", [" "], () => setRunning(!running)],
  ["step", ["s"], () => (setRunning(false), errands.push(() => refresh(1, 1)))],
  ["reset", ["r"], () => restart("reset")],
  ["load", ["o"], () => file.click()],
  ["save", ["d"], () => errands.push(save)],
  ["zoom-in", ["+", "="], () => view.zoom(2, selected + 0.5)],
  ["zoom-out", ["-"], () => view.zoom(0.5, selected + 0.5)],
  ["zoom-all", ["0"], () => view.showAll()],
];
/** @type {Map<string, () => void>} */
const keys = new Map([
  ["n", () => soup.requestSubmit()],
  ["e", () => inspector.edit()],
  ["arrowleft", () => select((selected + view.size - 1) % view.size)],
  ["arrowright", () => select((selected + 1) % view.size)],
  ["shift arrowleft", () => view.pan(-canvas.clientWidth / 4)],
  ["shift arrowright", () => view.pan(canvas.clientWidth / 4)],
]);
for (const [id, shortcuts, act] of buttons) {
  element(id, HTMLButtonElement).addEventListener("click", () => (act(), (stale = true)));
  for (const key of shortcuts) keys.set(key, act);
}

addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key.toLowerCase();
  const isTheControls =
    target instanceof HTMLInputElement ||
    (target instanceof HTMLSelectElement && (key === " " || key.startsWith("arrow"))) ||
    (target instanceof HTMLButtonElement && key === " ");
  const act = (event.shiftKey && keys.get(`shift ${key}`)) || keys.get(key);
  if (key === "escape") {
    say("error", "");
    canvas.focus();
  } else if (act && !isTheControls && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    act();
  }
  stale = true;
});

soup.addEventListener("submit", (event) => {
  event.preventDefault();
  const [size, percent, seed] = ["size", "density", "seed"].map((id) => element(id, HTMLInputElement).valueAsNumber);
  restart("soup", { size, density: percent / 100, seed: Number.isNaN(seed) ? null : seed });
});
element("editor", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  const edit = [selected, inspector.text];
  errands.push(() => post("edit", edit).then(() => canvas.focus()));
});
examples.addEventListener("change", () => restart("example", examples.value));
file.addEventListener("change", () => {
  const chosen = file.files?.[0];
  if (!chosen) return;
  // The server would refuse it too, but a browser does not hear the reason while it is still sending.
  if (chosen.size > setup.limit) say("error", `${chosen.name} is larger than the limit of ${setup.limit >> 20} MiB`);
  else restart("load", new Blob([chosen.name.replaceAll("\n", " "), "\n", chosen]));
  // Otherwise choosing the same file again would not be a change.
  file.value = "";
});

/** How far the pointer has moved since it was pressed; a press that hardly moves chooses a cell. */
let dragged = 0;
canvas.addEventListener("pointerdown", (event) => {
  dragged = 0;
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (!canvas.hasPointerCapture(event.pointerId)) return;
  dragged += Math.abs(event.movementX);
  view.pan(-event.movementX);
  stale = true;
});
canvas.addEventListener("click", (event) => {
  if (dragged < 4) select(Math.floor(view.placeOf(event)));
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40;
  view.zoom(2 ** ((-event.deltaY * pixels) / 200), view.placeOf(event));
  view.pan(event.deltaX * pixels);
  stale = true;
});
new ResizeObserver(() => (stale = true)).observe(canvas);

examples.append(...setup.examples.map((name) => new Option(name)));
for (const [name, colour] of setup.legend) {
  element("legend", HTMLUListElement).appendChild(document.createElement("li")).append(swatch(colour), name);
}

for (let before = performance.now(); ; ) {
  const now = await new Promise(requestAnimationFrame);
  await tick(Math.max(0, now - before) / 1000).catch((/** @type {Error} */ error) => {
    setRunning(false);
    say("error", error.message);
  });
  before = now;
}
