// The cells round the chosen one, and small helpers for the page's elements.

/** @import { Cell, Colour, Frame } from "./api.js" */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function element(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no #${id}`);
}

/** @param {Colour} colour */
export function swatch(colour) {
  const span = document.createElement("span");
  span.className = "swatch";
  span.style.background = `rgb(${colour.join(" ")})`;
  return span;
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString("en");
}

export class Inspector {
  #at = element("at", HTMLInputElement);
  #value = element("value", HTMLInputElement);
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
    this.#at.addEventListener("input", () => {
      if (Number.isInteger(this.#at.valueAsNumber)) select(this.#at.valueAsNumber);
    });
  }

  get text() {
    return this.#value.value;
  }

  edit() {
    this.#value.focus();
    this.#value.select();
  }

  /** @param {Frame} frame */
  show({ cells, operands, size }) {
    const middle = (cells.length - 1) / 2;
    this.#at.max = String(size - 1);
    // What is being typed is left alone, also on the way to the Write button.
    const focused = document.activeElement;
    if (focused !== this.#at) this.#at.value = String(cells[middle].at);
    if (focused === this.#at || !this.#value.form?.contains(focused)) this.#value.value = cells[middle].text;

    const shown = JSON.stringify([cells, operands]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#cells.replaceChildren(...cells.map((cell) => this.#row("", cell)));
    this.#cells.rows[middle].setAttribute("aria-current", "true");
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
