// Talking to the server. The types mirror those of session.rs.

/** @typedef {[number, number, number]} Colour */
/** @typedef {{palette: Colour[], legend: [string, Colour][], examples: string[], limit: number}} Setup */
/** @typedef {{at: number, hex: string, text: string, shade: number}} Cell */
/** @typedef {[time: number, shades: string]} Row */
/**
 * @typedef {object} Frame
 * @property {string} name
 * @property {number} size
 * @property {number} time
 * @property {string} fate
 * @property {boolean} still
 * @property {number} revision
 * @property {Row[]} rows
 * @property {Cell[]} cells
 * @property {[string, Cell][]} operands
 */

/** The character that stands for shade 0 in a row. */
export const FIRST_SHADE = "#".charCodeAt(0);

/**
 * Posts `body`, as it is if it is a blob and otherwise as JSON. A refusal is thrown with the server's words.
 * @param {string} action
 * @param {unknown} [body]
 * @returns {Promise<Response>}
 */
export async function post(action, body = null) {
  const request = { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/${action}`, request).catch(() => {
    throw new Error("The playground does not answer. Is `totc fiber play` still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}
