// The controls.

import { post } from "./api.js";
import { element, grouped, say, swatch, warn } from "./dom.js";
import { Editor } from "./editor.js";
import { Inspector } from "./inspector.js";
import { Painter } from "./painter.js";
import { Player } from "./player.js";
import { View } from "./view.js";

/** @import { Frame, Setup } from "./api.js" */
/** @import { Scope } from "./view.js" */

/** @type {Setup} */
const setup = await (await post("setup")).json();
const canvas = element("view", HTMLCanvasElement);
const examples = element("examples", HTMLSelectElement);
const file = element("file", HTMLInputElement);
const soup = element("soup", HTMLFormElement);
const history = element("history", HTMLInputElement);
const view = new View(canvas);
const painter = new Painter(canvas, setup.palette);
const player = new Player(view, show);
const inspector = new Inspector(setup.palette, select);
const editor = new Editor((at) => player.select(at), write);

/**
 * @param {Frame} frame
 * @param {Scope} scope
 */
function show(frame, scope) {
  const { moment, effect, times } = frame;
  painter.draw(scope, player.rows, view.rowHeight(player.rows.length), { at: player.selected, moment, effect });
  inspector.show(frame);
  editor.show(frame);
  say("name", frame.name);
  say("note", frame.note);
  say("time", `timestep ${grouped(frame.time)}`);
  say("fate", frame.fate);
  say("shown", `cells ${grouped(scope.first)} to ${grouped(scope.first + scope.count - 1)} of ${grouped(frame.size)}`);
  say("back", moment < frame.time ? `Back to ${grouped(moment)}` : "Back");
  say("undo", `Undo ${frame.undo ?? ""}`.trim());
  element("back", HTMLButtonElement).disabled = times.length < 2;
  element("undo", HTMLButtonElement).disabled = frame.undo === null;
  Object.assign(history, { max: times.length - 1, value: player.row, ariaValueText: `timestep ${grouped(moment)}` });
}

/** @param {number} at */
function select(at) {
  player.select(at);
  editor.follow(player.selected);
}

/**
 * @param {number} at
 * @param {string} text
 */
async function write(at, text) {
  if (player.isInThePast) throw new Error("This row is in the past. Go back to it first, or choose the last row.");
  const world = player.frame?.world;
  await player.enqueue(() => post("edit", [at, text], world));
}

/** @param {Promise<unknown>} request whose refusal is to be shown */
function report(request) {
  say("error", "");
  request.catch((/** @type {Error} */ error) => warn("error", error.message));
}

/**
 * Pauses, and changes to another world or another state of this one.
 * @param {string} action
 * @param {unknown} [body]
 */
function change(action, body) {
  player.setRunning(false);
  report(player.enqueue(() => post(action, body)));
}

async function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await post("save", player.frame?.revision, player.frame?.world)).blob());
  link.download = `world-${player.frame?.time}.fib`;
  link.click();
  URL.revokeObjectURL(link.href);
}

/** Each button's id, its keys, and what it does. @type {[string, string[], () => void][]} */
const buttons = [
  ["run", [" "], () => player.setRunning(!player.running)],
  ["step", ["s"], () => report(player.step())],
  ["back", ["b"], () => report(player.back())],
  ["reset", ["r"], () => change("reset")],
  ["undo", ["z", "control z"], () => change("undo")],
  ["load", ["o"], () => file.click()],
  ["save", ["d"], () => report(player.enqueue(save))],
  ["zoom-in", ["+", "="], () => view.zoom(2, player.selected + 0.5)],
  ["zoom-out", ["-"], () => view.zoom(0.5, player.selected + 0.5)],
  ["zoom-all", ["0"], () => view.show(0, view.size)],
];
/** @type {Map<string, () => void>} */
const keys = new Map([
  ["n", () => soup.requestSubmit()],
  ["e", () => editor.focus()],
  ["arrowleft", () => select((player.selected + view.size - 1) % view.size)],
  ["arrowright", () => select((player.selected + 1) % view.size)],
  ["arrowup", () => player.selectRow(player.row - 1)],
  ["arrowdown", () => player.selectRow(player.row + 1)],
  ["pageup", () => player.selectRow(player.row - view.scope.rows)],
  ["pagedown", () => player.selectRow(player.row + view.scope.rows)],
  ["shift arrowleft", () => view.pan(-view.width / 4)],
  ["shift arrowright", () => view.pan(view.width / 4)],
]);
for (const [id, shortcuts, act] of buttons) {
  element(id, HTMLButtonElement).addEventListener("click", () => (act(), (player.stale = true)));
  for (const key of shortcuts) keys.set(key, act);
}

addEventListener("keydown", (event) => {
  const { target } = event;
  const key = `${event.ctrlKey || event.metaKey ? "control " : ""}${event.key.toLowerCase()}`;
  const isTheControls =
    (target instanceof HTMLInputElement && (target !== history || /^(arrow|page)/.test(key))) ||
    (target instanceof HTMLSelectElement && (key === " " || /^(arrow|page)/.test(key))) ||
    (target instanceof HTMLButtonElement && key === " ");
  const act = (event.shiftKey && keys.get(`shift ${key}`)) || keys.get(key);
  player.stale = true;
  if (key === "escape") {
    say("error", "");
    editor.discard();
  } else if (isTheControls || event.altKey) {
    return;
  } else if (act) {
    event.preventDefault();
    act();
  } else if (/^[a-z1-9]$/.test(key)) {
    // Someone is typing a value, and its further letters must not act as shortcuts.
    editor.focus();
  }
});

soup.addEventListener("submit", (event) => {
  event.preventDefault();
  const [size, percent, seed] = ["size", "density", "seed"].map((id) => element(id, HTMLInputElement).valueAsNumber);
  change("soup", { size, density: percent / 100, seed: Number.isNaN(seed) ? null : seed });
});
examples.addEventListener("keydown", (event) => {
  if (!/^(Arrow|Page|Home|End)/.test(event.key)) return;
  // On a closed list these keys choose at once, which would load an example unseen.
  event.preventDefault();
  examples.showPicker?.();
});
examples.addEventListener("change", () => {
  change("example", examples.value);
  // Otherwise choosing the same again would not be a change.
  examples.value = "";
  editor.discard();
});
file.addEventListener("change", () => {
  const chosen = file.files?.[0];
  if (!chosen) return;
  // The server would refuse it too, but a browser does not hear the reason while it is still sending.
  if (chosen.size > setup.limit) warn("error", `${chosen.name} is larger than the limit of ${setup.limit >> 20} MiB`);
  else change("load", new Blob([chosen.name.replaceAll("\n", " "), "\n", chosen]));
  file.value = "";
});
history.addEventListener("input", () => player.selectRow(history.valueAsNumber));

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
  player.stale = true;
});
canvas.addEventListener("click", (event) => {
  if (dragged >= 4 || !player.frame) return;
  select(Math.floor(view.placeOf(event)));
  player.selectRow(player.frame.times.indexOf(player.rows[view.rowOf(event, player.rows.length)].time));
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40;
  if (event.shiftKey) {
    // With Shift, some systems turn the wheel's movement sideways.
    const rows = ((event.deltaY || event.deltaX) * pixels) / view.rowHeight(player.rows.length);
    player.selectRow(player.row + Math.sign(rows) * Math.ceil(Math.abs(rows)));
    return;
  }
  view.zoom(2 ** ((-event.deltaY * pixels) / 200), view.placeOf(event));
  view.pan(event.deltaX * pixels);
  player.stale = true;
});
new ResizeObserver(() => (player.stale = true)).observe(canvas);

examples.append(...setup.examples.map((name) => new Option(name)));
for (const [name, colour] of setup.legend) {
  element("legend", HTMLUListElement).appendChild(document.createElement("li")).append(swatch(colour), name);
}
await player.loop();
