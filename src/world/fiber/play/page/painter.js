// Drawing the rows with their axes, their text and the selection.

import { FIRST_SHADE } from "./api.js";
import { grouped } from "./dom.js";
import { LABEL_WIDTHS, LEFT, TOP } from "./view.js";

/** @import { Colour, Effect } from "./api.js" */
/** @import { Scope } from "./view.js" */
/** @typedef {{time: number, shades: string, labels?: string[]}} Row */
/** @typedef {{at: number, moment: number, effect: Effect}} Selection */

/** The style sheet has the same colours, for the legend. */
const MARKS = { selected: "#ff5f8a", reads: "#5ef0ff", writes: "#a6ff4d" };
const DARK = "#101218";
/** Narrower cells get no lines between them. */
const LEAST_RULED_WIDTH = 8;

export class Painter {
  #canvas;
  #pen;
  #palette;
  #pixels;
  #buffer = document.createElement("canvas");
  /** Of the picture that is being drawn. */
  #grid = { first: 0, count: 1, width: 1, height: 1 };

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Colour[]} palette
   */
  constructor(canvas, palette) {
    this.#canvas = canvas;
    this.#pen = penOf(canvas);
    this.#palette = palette;
    this.#pixels = new Uint32Array(new Uint8Array(palette.flatMap((colour) => [...colour, 255])).buffer);
  }

  /**
   * @param {Scope} scope what the rows were made for
   * @param {Row[]} rows
   * @param {number} rowHeight
   * @param {Selection} selection
   */
  draw({ first, count }, rows, rowHeight, selection) {
    const [canvas, pen] = [this.#canvas, this.#pen];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    Object.assign(pen, { imageSmoothingEnabled: false, textAlign: "center", textBaseline: "middle" });
    this.#grid = { first, count, width: (canvas.clientWidth - LEFT) / count, height: rowHeight };

    pen.drawImage(this.#shades(rows), LEFT, TOP, count * this.#grid.width, rows.length * rowHeight);
    if (this.#grid.width >= LEAST_RULED_WIDTH) this.#rules(rows.length);
    this.#labels(rows);
    this.#axes(rows);
    this.#selection(selection, rows.findIndex((row) => row.time === selection.moment));
  }

  /** @param {number} at */
  #middleOf(at) {
    return LEFT + (at - this.#grid.first + 0.5) * this.#grid.width;
  }

  /**
   * The rows, at a pixel for each shade.
   * @param {Row[]} rows
   */
  #shades(rows) {
    const image = new ImageData(rows[0].shades.length, rows.length);
    const [pixels, colours] = [new Uint32Array(image.data.buffer), this.#pixels];
    let next = 0;
    for (const { shades } of rows) {
      for (let at = 0; at < shades.length; at++) pixels[next++] = colours[shades.charCodeAt(at) - FIRST_SHADE];
    }
    Object.assign(this.#buffer, { width: image.width, height: image.height });
    penOf(this.#buffer).putImageData(image, 0, 0);
    return this.#buffer;
  }

  /** @param {number} rows */
  #rules(rows) {
    const [pen, { count, width, height }] = [this.#pen, this.#grid];
    pen.fillStyle = "#2c303c";
    for (let cell = 1; cell < count; cell++) pen.fillRect(Math.round(LEFT + cell * width), TOP, 1, rows * height);
    for (let row = 1; row < rows; row++) pen.fillRect(LEFT, TOP + row * height, count * width, 1);
  }

  /** @param {Row[]} rows */
  #labels(rows) {
    const [pen, { first, width, height }] = [this.#pen, this.#grid];
    pen.font = "12px ui-monospace, monospace";
    for (const [row, { shades, labels = [] }] of rows.entries()) {
      for (const [cell, label] of labels.entries()) {
        const [red, green, blue] = this.#palette[shades.charCodeAt(cell) - FIRST_SHADE];
        pen.fillStyle = 0.3 * red + 0.6 * green + 0.1 * blue > 135 ? DARK : label === "0000" ? "#6b7280" : "#fff";
        const text = width >= LABEL_WIDTHS.full ? label : label.split(" ")[0];
        pen.fillText(text, this.#middleOf(first + cell), TOP + (row + 0.5) * height + 1, width - 2);
      }
    }
  }

  /** @param {Row[]} rows */
  #axes(rows) {
    const [pen, { first, count, width, height }] = [this.#pen, this.#grid];
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#a4aab8" });
    const gap = roundGap(90 / width);
    for (let at = Math.ceil(first / gap) * gap; at < first + count; at += gap) {
      const x = this.#middleOf(at);
      pen.fillRect(Math.floor(x), TOP - 4, 1, 4);
      if (x + 30 < this.#canvas.clientWidth) pen.fillText(grouped(at), x, TOP / 2 - 2);
    }
    pen.textAlign = "right";
    for (let row = 0; row < rows.length; row += roundGap(30 / height)) {
      pen.fillText(grouped(rows[row].time), LEFT - 6, TOP + (row + 0.5) * height, LEFT - 8);
    }
  }

  /**
   * Frames the selected cell and those that it reads and writes, and points at each from the axis.
   * @param {Selection} selection
   * @param {number} row -1 if its row is out of view
   */
  #selection({ at, effect: { reads, writes } }, row) {
    const [pen, { first, count, width, height }] = [this.#pen, this.#grid];
    /** @type {[colour: string, cells: number[]][]} */
    const marks = [[MARKS.reads, reads], [MARKS.writes, writes === null ? [] : [writes]], [MARKS.selected, [at]]];
    for (const [colour, cells] of marks) {
      for (const cell of cells.filter((cell) => cell >= first && cell < first + count)) {
        const x = this.#middleOf(cell);
        pen.fillStyle = colour;
        pen.fill(new Path2D(`M ${x} ${TOP} l -5 -7 h 10 z`));
        if (row < 0) continue;
        // A cell that is both read and written shows both frames.
        const grown = colour === MARKS.reads && cell === writes ? 6 : 0;
        const [across, down] = [Math.max(width, 6) + grown, Math.max(height, 6) + grown];
        const frame = new Path2D();
        frame.rect(x - across / 2, TOP + (row + 0.5) * height - down / 2, across, down);
        Object.assign(pen, { strokeStyle: DARK, lineWidth: 5 }).stroke(frame);
        Object.assign(pen, { strokeStyle: colour, lineWidth: 3 }).stroke(frame);
      }
    }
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
