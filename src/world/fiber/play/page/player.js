// What the page is looking at, and the one loop that talks to the server.

import { post } from "./api.js";
import { clamp, element, say, warn } from "./dom.js";

/** @import { Frame } from "./api.js" */
/** @import { Row } from "./painter.js" */
/** @import { Scope, View } from "./view.js" */

/** At higher speeds a row stands for several timesteps. */
const MOST_ROWS_A_SECOND = 300;
/** A paused page asks this often, in milliseconds, whether another tab or another server has changed the world. */
const POLL = 500;

export class Player {
  running = false;
  selected = 0;
  /** Whether the picture is out of date although time stands still. */
  stale = true;
  /** What is on the page. @type {Frame | undefined} */
  frame;
  /** @type {Row[]} */
  rows = [];
  /** The timestep of the selected cell, and that of the last row in view; `null` is the present. @type {number | null} */
  #moment = null;
  /** @type {number | null} */
  #until = null;
  /** The view that `rows` were made for. */
  #key = "";
  /** Rows that the speed has earned and the server has not yet been asked for. */
  #owed = 0;
  /** What the user has asked of the server. It is done in order, between frames. @type {(() => Promise<void>)[]} */
  #tasks = [];
  #speed = element("speed", HTMLSelectElement);
  #view;
  #show;

  /**
   * @param {View} view
   * @param {(frame: Frame, scope: Scope) => void} show
   */
  constructor(view, show) {
    this.#view = view;
    this.#show = show;
  }

  /** @param {boolean} on */
  setRunning(on) {
    [this.running, this.#owed] = [on, on ? 1 : 0];
    if (on) this.#moment = this.#until = null;
    say("run", on ? "Pause" : "Run");
  }

  /** @param {number} at */
  select(at) {
    this.selected = clamp(at, 0, this.#view.size - 1);
    this.#view.reveal(this.selected);
    this.stale = true;
  }

  /** The selected row's place among those that are kept. */
  get row() {
    const times = this.frame?.times ?? [];
    return this.#moment === null ? times.length - 1 : times.indexOf(this.#moment);
  }

  get isInThePast() {
    return this.#moment !== null;
  }

  /**
   * Selects one of the rows that are kept, and scrolls as far as it takes to show it.
   * @param {number} row
   */
  selectRow(row) {
    const times = this.frame?.times ?? [];
    const [last, shown] = [times.length - 1, this.#view.scope.rows];
    row = clamp(row, 0, last);
    const bottom = clamp(this.#until === null ? last : times.indexOf(this.#until), row, row + shown - 1);
    [this.#moment, this.#until] = [row, bottom].map((place) => (place < last ? times[place] : null));
    if (this.isInThePast) this.setRunning(false);
    this.stale = true;
  }

  /**
   * Runs `task` between two frames, and shows the result.
   * @template T
   * @param {() => Promise<T>} task
   * @returns {Promise<T>}
   */
  enqueue(task) {
    return new Promise((resolve, reject) => this.#tasks.push(() => task().then(resolve, reject)));
  }

  step() {
    this.setRunning(false);
    return this.enqueue(() => {
      this.#moment = this.#until = null;
      return this.#refresh(1, 1);
    });
  }

  /** Makes the selected row the present or, if it is that already, the row before. */
  back() {
    this.setRunning(false);
    return this.enqueue(async () => {
      const time = this.#moment ?? this.frame?.times.at(-2);
      if (time !== undefined) await post("rewind", time, this.frame?.world);
    });
  }

  /** Never returns. */
  async loop() {
    for (let before = performance.now(), polled = before; ; ) {
      const now = await new Promise(requestAnimationFrame);
      if (now - polled > POLL) [this.stale, polled] = [true, now];
      try {
        await this.#tick(Math.max(0, now - before) / 1000);
      } catch (error) {
        this.setRunning(false);
        if (!element("offline", HTMLElement).textContent) warn("offline", /** @type {Error} */ (error).message);
      }
      before = now;
    }
  }

  /** @param {number} seconds since the last tick */
  async #tick(seconds) {
    for (let task; (task = this.#tasks.shift()); ) {
      await task();
      await this.#refresh(0, 1);
    }
    const speed = Number(this.#speed.value);
    const stride = Math.ceil(speed / MOST_ROWS_A_SECOND);
    if (this.running) this.#owed += (Math.min(seconds, 0.1) * speed) / stride;
    const advance = Math.floor(this.#owed);
    this.#owed -= advance;
    if (advance > 0 || this.stale) await this.#refresh(advance, stride);
  }

  /**
   * @param {number} advance rows to add first
   * @param {number} stride timesteps in each
   * @returns {Promise<void>}
   */
  async #refresh(advance, stride) {
    this.stale = false;
    const [scope, shown, moment, until] = [this.#view.scope, this.frame, this.#moment, this.#until];
    const key = JSON.stringify([scope, until]);
    const known = shown && key === this.#key ? [shown.revision, this.rows.at(-1)?.time] : null;
    const query = { advance, stride, known, selected: this.selected, moment, until, ...scope };
    /** @type {Frame} */
    const frame = (this.frame = await (await post("frame", query)).json());
    say("offline", "");

    const isRevised = frame.revision !== shown?.revision;
    const isGone = (/** @type {number | null} */ time) => time !== null && (isRevised || !frame.times.includes(time));
    if (frame.world !== shown?.world || isGone(moment) || isGone(until)) {
      if (frame.world !== shown?.world) this.#introduce(frame);
      [this.#moment, this.#until, this.#key] = [null, null, ""];
      return this.#refresh(0, 1);
    }
    const added = frame.rows.map(([time, shades], row) => ({ time, shades, labels: frame.labels[row] }));
    const rows = [...(known && !isRevised ? this.rows : []), ...added];
    [this.rows, this.#key] = [rows.filter((row) => row.time >= frame.times[0]).slice(-scope.rows), key];
    this.#show(frame, scope);
    // Running on would only scroll away what happened.
    if (frame.still && advance > 0) this.setRunning(false);
  }

  /** @param {Frame} frame the first of another world */
  #introduce({ size, view }) {
    this.setRunning(false);
    this.#view.size = size;
    this.#view.show(view.start, view.end);
    this.selected = view.start;
  }
}
