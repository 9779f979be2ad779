// Talking to the server. The types mirror those of frame.rs.

/** @typedef {[number, number, number]} Colour */
/** @typedef {{palette: Colour[], legend: [string, Colour][], examples: string[], limit: number}} Setup */
/** @typedef {{at: number, hex: string, text: string, shade: number}} Cell */
/** @typedef {{words: string, reads: number[], writes: number | null}} Effect */
/**
 * @typedef {object} Frame
 * @property {number} world
 * @property {string} name
 * @property {string} note
 * @property {{start: number, end: number}} view
 * @property {number} size
 * @property {number} time
 * @property {string} fate
 * @property {boolean} still
 * @property {number} revision
 * @property {string | null} undo
 * @property {number[]} times
 * @property {[time: number, shades: string][]} rows
 * @property {string[][]} labels
 * @property {number} moment
 * @property {Cell[]} cells
 * @property {[string, Cell][]} operands
 * @property {Effect} effect
 */

/** The character that stands for shade 0 in a row. */
export const FIRST_SHADE = "#".charCodeAt(0);

/**
 * Posts `body`, as it is if it is a blob and otherwise as JSON. A refusal is thrown with the server's words.
 * @param {string} action
 * @param {unknown} [body]
 * @param {number} [world] the world that the action is meant for; the server refuses it for any other
 * @returns {Promise<Response>}
 */
export async function post(action, body = null, world) {
  const request = { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/${action}${world === undefined ? "" : `?world=${world}`}`, request).catch(() => {
    throw new Error("The playground does not answer. Is `totc fiber play` still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}
