// The Cell and Value fields. They follow the selection, except for what has been typed and not yet used.

import { element, grouped, say, warn } from "./dom.js";

/** @import { Frame } from "./api.js" */

export class Editor {
  #at = element("at", HTMLInputElement);
  #value = element("value", HTMLInputElement);
  /** Whether Cell holds something that names no cell, and whether Value holds something unwritten. */
  #typed = { at: false, value: false };
  #size = 1;

  /**
   * @param {(at: number) => void} select
   * @param {(at: number, text: string) => Promise<unknown>} write
   */
  constructor(select, write) {
    this.#at.addEventListener("input", () => {
      const at = this.#place();
      this.#typed.at = at === null;
      say("editor-error", "");
      if (at !== null) select(at);
    });
    this.#at.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      // The form would otherwise write whatever Value holds.
      event.preventDefault();
      const at = this.#checkedPlace();
      if (at !== null) select(at);
    });
    this.#value.addEventListener("input", () => (this.#typed.value = true));
    element("editor", HTMLFormElement).addEventListener("submit", (event) => {
      event.preventDefault();
      const at = this.#checkedPlace();
      if (at === null) return;
      write(at, this.#value.value).then(
        () => this.discard(),
        (/** @type {Error} */ error) => warn("editor-error", error.message),
      );
    });
  }

  /** The cell that the field names, if there is one. */
  #place() {
    const text = this.#at.value.trim();
    const at = /^(\d+|\d{1,3}(,\d{3})+)$/.test(text) ? Number(text.replaceAll(",", "")) : Infinity;
    return at < this.#size ? at : null;
  }

  #checkedPlace() {
    const at = this.#place();
    if (at === null) {
      warn("editor-error", `There is no cell “${this.#at.value}”: they go from 0 to ${grouped(this.#size - 1)}.`);
    }
    return at;
  }

  /** Lets the next key replace the value. */
  focus() {
    this.#value.focus();
    this.#value.select();
  }

  /**
   * Shows a selection that was made elsewhere on the page.
   * @param {number} at
   */
  follow(at) {
    this.#at.value = String(at);
    this.#typed.at = false;
  }

  /** Forgets what was typed, and gives the keys back to the picture. */
  discard() {
    this.#typed = { at: false, value: false };
    say("editor-error", "");
    element("view", HTMLCanvasElement).focus({ preventScroll: true });
  }

  /** @param {Frame} frame */
  show({ cells, size }) {
    const { at, text } = cells[(cells.length - 1) / 2];
    this.#size = size;
    if (!this.#typed.at && document.activeElement !== this.#at) this.#at.value = String(at);
    if (this.#typed.value || this.#value.value === text) return;
    this.#value.value = text;
    // Setting a field drops its selection, and typing would add to the old value.
    if (document.activeElement === this.#value) this.#value.select();
  }
}
