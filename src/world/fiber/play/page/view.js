// Which cells the picture shows, and where.

import { clamp } from "./dom.js";

/** @typedef {{first: number, count: number, columns: number, rows: number, labelled: boolean}} Scope */

/** Room for the axes, in CSS pixels. */
export const LEFT = 72;
export const TOP = 22;
/** The width that a number or an operation's name takes, and that of a whole instruction. */
export const LABEL_WIDTHS = { short: 36, full: 104 };
const MOST_COLUMNS = 4096;
const ROW_HEIGHTS = { least: 2, labelled: 18, most: 32 };

export class View {
  size = 1;
  /** Not a whole number while it is dragged or zoomed, so that small moves add up. */
  #first = 0;
  #count = 1;
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
  }

  get width() {
    return Math.max(1, this.#canvas.clientWidth - LEFT);
  }

  get #height() {
    return Math.max(1, this.#canvas.clientHeight - TOP);
  }

  /** That of a full picture, in which cells are square if they can be. */
  get #leastRowHeight() {
    return clamp(Math.round(this.width / Math.round(this.#count)), ROW_HEIGHTS.least, ROW_HEIGHTS.labelled);
  }

  /**
   * A few rows are drawn taller, so that there is something to see from the first.
   * @param {number} rows
   */
  rowHeight(rows) {
    return clamp(Math.floor(this.#height / rows), this.#leastRowHeight, ROW_HEIGHTS.most);
  }

  /** @returns {Scope} */
  get scope() {
    const count = Math.round(this.#count);
    return {
      first: Math.min(Math.round(this.#first), this.size - count),
      count,
      columns: Math.min(count, this.width, MOST_COLUMNS),
      rows: Math.max(1, Math.floor(this.#height / this.#leastRowHeight)),
      labelled: this.width / count >= LABEL_WIDTHS.short,
    };
  }

  /**
   * The place in the ring under a pointer, with its fraction.
   * @param {MouseEvent} event
   */
  placeOf(event) {
    const { first, count } = this.scope;
    return first + clamp((event.offsetX - LEFT) / this.width, 0, 0.999999) * count;
  }

  /**
   * Which of so many rows is under a pointer, or nearest to it.
   * @param {MouseEvent} event
   * @param {number} rows
   */
  rowOf(event, rows) {
    return clamp(Math.floor((event.offsetY - TOP) / this.rowHeight(rows)), 0, rows - 1);
  }

  /**
   * Keeps the place `anchor` where it is, or the middle if that is not in view.
   * @param {number} factor
   * @param {number} anchor
   */
  zoom(factor, anchor) {
    let share = (anchor - this.#first) / this.#count;
    if (share < 0 || share > 1) [share, anchor] = [0.5, this.#first + this.#count / 2];
    const fewest = clamp(Math.floor(this.width / LABEL_WIDTHS.full), 1, this.size);
    this.#count = clamp(this.#count / factor, fewest, this.size);
    this.#moveTo(anchor - share * this.#count);
  }

  /**
   * @param {number} start
   * @param {number} end the first cell that is not shown
   */
  show(start, end) {
    [this.#first, this.#count] = [start, end - start];
  }

  /** @param {number} pixels */
  pan(pixels) {
    this.#moveTo(this.#first + (pixels / this.width) * this.#count);
  }

  /** @param {number} at */
  reveal(at) {
    const { first, count } = this.scope;
    if (at < first || at >= first + count) this.#moveTo(at - count / 2);
  }

  /** @param {number} first */
  #moveTo(first) {
    this.#first = clamp(first, 0, this.size - this.#count);
  }
}
