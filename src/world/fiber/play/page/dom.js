// Small helpers for the page's elements and numbers.

/** @import { Colour } from "./api.js" */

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

/**
 * @param {string} id
 * @param {string} text
 */
export function say(id, text) {
  const place = element(id, HTMLElement);
  if (place.textContent !== text) place.textContent = text;
}

/**
 * Like `say`, and scrolls the text into the window.
 * @param {string} id
 * @param {string} text
 */
export function warn(id, text) {
  say(id, text);
  element(id, HTMLElement).scrollIntoView({ block: "nearest" });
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

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}
