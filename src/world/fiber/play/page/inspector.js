// The cells round the chosen one, and what it does.

import { element, grouped, say, swatch } from "./dom.js";

/** @import { Cell, Colour, Frame } from "./api.js" */

export class Inspector {
  #cells = element("cells", HTMLTableElement);
  #operands = element("operands", HTMLTableElement);
  #shown = "";
  #palette;
  #select;

  /**
   * @param {Colour[]} palette
   * @param {(at: number) => void} select
   */
  constructor(palette, select) {
    this.#palette = palette;
    this.#select = select;
  }

  /** @param {Frame} frame */
  show({ cells, operands, effect, moment, time }) {
    say("moment", `At timestep ${grouped(moment)}${moment < time ? ", in the past" : ""}`);
    say("effect", effect.words);
    const shown = JSON.stringify([cells, operands]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#cells.replaceChildren(...cells.map((cell) => this.#row("", cell)));
    this.#cells.rows[(cells.length - 1) / 2].setAttribute("aria-current", "true");
    this.#operands.replaceChildren(...operands.map(([role, cell]) => this.#row(`${role}: `, cell)));
  }

  /**
   * @param {string} role
   * @param {Cell} cell
   */
  #row(role, cell) {
    const row = document.createElement("tr");
    row.insertCell().append(`${role}${cell.at}`);
    row.insertCell().append(swatch(this.#palette[cell.shade]), cell.hex);
    row.insertCell().append(cell.text === cell.hex ? "" : cell.text);
    // A running world replaces the rows between a press and its release, so there would be no click.
    row.addEventListener("pointerdown", () => this.#select(cell.at));
    return row;
  }
}
