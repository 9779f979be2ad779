// The space-time view: which cells are shown, and drawing them with their axes.

import { FIRST_SHADE } from "./api.js";
import { grouped } from "./inspector.js";

/** @import { Colour, Row } from "./api.js" */
/** @typedef {{first: number, count: number, columns: number, rows: number}} Scope */

/** Room for the axes, in CSS pixels. */
const LEFT = 72;
const TOP = 22;
const FEWEST_CELLS = 24;
const MOST_COLUMNS = 4096;
/** The least and the most height of a row. */
const ROW_HEIGHTS = [2, 18];

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

export class View {
  size = 1;
  /** Not a whole number while it is dragged or zoomed, so that small moves add up. */
  #first = 0;
  #count = 1;
  #canvas;
  #colours;
  #buffer = document.createElement("canvas");

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Colour[]} palette
   */
  constructor(canvas, palette) {
    this.#canvas = canvas;
    this.#colours = new Uint32Array(new Uint8Array(palette.flatMap((colour) => [...colour, 255])).buffer);
  }

  get #width() {
    return Math.max(1, this.#canvas.clientWidth - LEFT);
  }

  /** @param {number} count */
  #rowHeight(count) {
    return clamp(Math.round(this.#width / count), ROW_HEIGHTS[0], ROW_HEIGHTS[1]);
  }

  /** @returns {Scope} */
  get scope() {
    const count = Math.round(this.#count);
    const rows = Math.max(1, Math.floor((this.#canvas.clientHeight - TOP) / this.#rowHeight(count)));
    const first = Math.min(Math.round(this.#first), this.size - count);
    return { first, count, columns: Math.min(count, this.#width, MOST_COLUMNS), rows };
  }

  /**
   * The place in the ring under a pointer, with its fraction.
   * @param {MouseEvent} event
   */
  placeOf(event) {
    const { first, count } = this.scope;
    return first + clamp((event.offsetX - LEFT) / this.#width, 0, 0.999999) * count;
  }

  /**
   * Keeps the place `anchor` where it is, or the middle if that is not in view.
   * @param {number} factor
   * @param {number} anchor
   */
  zoom(factor, anchor) {
    let share = (anchor - this.#first) / this.#count;
    if (share < 0 || share > 1) [share, anchor] = [0.5, this.#first + this.#count / 2];
    this.#count = clamp(this.#count / factor, Math.min(FEWEST_CELLS, this.size), this.size);
    this.#moveTo(anchor - share * this.#count);
  }

  showAll() {
    [this.#first, this.#count] = [0, this.size];
  }

  /** @param {number} pixels */
  pan(pixels) {
    this.#moveTo(this.#first + (pixels / this.#width) * this.#count);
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

  /**
   * @param {Scope} scope what the rows were made for
   * @param {Row[]} rows
   * @param {number} selected
   */
  draw(scope, rows, selected) {
    const canvas = this.#canvas;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = penOf(canvas);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    pen.imageSmoothingEnabled = false;
    const [cellWidth, rowHeight] = [this.#width / scope.count, this.#rowHeight(scope.count)];
    pen.drawImage(this.#paint(rows), LEFT, TOP, this.#width, rows.length * rowHeight);

    const middleOf = (/** @type {number} */ at) => LEFT + (at - scope.first + 0.5) * cellWidth;
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#a4aab8", textBaseline: "middle" });
    pen.textAlign = "center";
    const gap = roundGap(90 / cellWidth);
    for (let at = Math.ceil(scope.first / gap) * gap; at < scope.first + scope.count; at += gap) {
      pen.fillRect(Math.floor(middleOf(at)), TOP - 4, 1, 4);
      if (middleOf(at) + 30 < canvas.clientWidth) pen.fillText(grouped(at), middleOf(at), TOP / 2 - 2);
    }
    pen.textAlign = "right";
    for (let row = 0; row < rows.length; row += roundGap(36 / rowHeight)) {
      pen.fillText(grouped(rows[row][0]), LEFT - 6, TOP + (row + 0.5) * rowHeight, LEFT - 8);
    }

    if (selected < scope.first || selected >= scope.first + scope.count) return;
    const [x, bottom, side] = [middleOf(selected), TOP + rows.length * rowHeight, Math.max(cellWidth, 4)];
    Object.assign(pen, { fillStyle: "#ff5f8a", strokeStyle: "#ff5f8a", lineWidth: 2 });
    pen.fill(new Path2D(`M ${x} ${TOP} l -5 -7 h 10 z`));
    pen.strokeRect(x - side / 2, bottom - Math.max(rowHeight, 4), side, Math.max(rowHeight, 4));
  }

  /**
   * The rows, at a pixel for each shade.
   * @param {Row[]} rows
   */
  #paint(rows) {
    const image = new ImageData(rows[0][1].length, rows.length);
    const [pixels, colours] = [new Uint32Array(image.data.buffer), this.#colours];
    let next = 0;
    for (const [, shades] of rows) {
      for (let at = 0; at < shades.length; at++) pixels[next++] = colours[shades.charCodeAt(at) - FIRST_SHADE];
    }
    Object.assign(this.#buffer, { width: image.width, height: image.height });
    penOf(this.#buffer).putImageData(image, 0, 0);
    return this.#buffer;
  }
}

/** @param {HTMLCanvasElement} canvas */
function penOf(canvas) {
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  return pen;
}

/**
 * The least whole number of 1, 2 or 5 times a power of ten that is at least `least`.
 * @param {number} least
 */
function roundGap(least) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  return power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
}
