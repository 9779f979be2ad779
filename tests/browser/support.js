// A playground and a page for each test, and ways to use them.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { after, afterEach, before, beforeEach } from "node:test";
import { chromium } from "playwright-core";

export const { TOTC = "totc", CHROMIUM, SCREENSHOTS } = process.env;
const OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"];
/** The room that the picture leaves for its axes. */
const [LEFT, TOP] = [72, 22];

/** @type {import("playwright-core").Browser} */
let browser;
/** @type {import("playwright-core").BrowserContext} */
let context;
/** @type {import("playwright-core").Page} */
export let page;
/** @type {import("node:child_process").ChildProcessWithoutNullStreams} */
let server;
export let url = "";
/** Script errors, and requests to anywhere but the playground. @type {string[]} */
let faults;

before(async () => {
  browser = await chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", ...OFFLINE] });
  context = await browser.newContext({ viewport: { width: 1360, height: 760 } });
});
after(() => browser.close());

beforeEach(async () => {
  faults = [];
  await startServer("--seed", "1");
  page = await openTab(url);
  await shows("#name", "soup, seed 1");
});
afterEach(async () => {
  await Promise.all(context.pages().map((tab) => tab.close()));
  await stopServer();
  assert.deepEqual(faults, []);
});

/** @param {string[]} options */
async function startServer(...options) {
  server = spawn(TOTC, ["fiber", "play", ...options]);
  url = String((await once(server.stdout, "data"))[0]).trim();
}

export async function stopServer() {
  if (server.kill()) await once(server, "exit");
}

/** @param {string[]} options for another server on the same port */
export async function restartServer(...options) {
  await stopServer();
  await startServer("--port", new URL(url).port, ...options);
}

/** @param {string} address */
export async function openTab(address) {
  const tab = await context.newPage();
  tab.on("pageerror", (error) => faults.push(error.message));
  tab.on("request", (request) => request.url().includes(address) || faults.push(request.url()));
  await tab.goto(address);
  return tab;
}

/**
 * Waits until an element holds a text.
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
export function shows(selector, hasText, tab = page) {
  return tab.locator(selector, { hasText }).first().waitFor();
}

/** @param {string[]} keys */
export async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** @param {string} name */
export async function screenshot(name) {
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
}

/**
 * Loads a world as a file, and waits until it is shown.
 * @param {string} text
 */
export async function load(text, tab = page) {
  await tab.setInputFiles("#file", { name: "given.fib", mimeType: "", buffer: Buffer.from(text) });
  await shows("#name", "given.fib", tab);
}

export async function savedText() {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  return readFile(await download.path(), "utf8");
}

/**
 * Clicks a cell that is in view, in a row of a picture with few enough to be 32 pixels high.
 * @param {number} at
 * @param {number} row
 */
export async function clickCell(at, row) {
  const [first, last] = ((await page.innerText("#shown")).replaceAll(",", "").match(/\d+/g) ?? []).map(Number);
  const width = (await page.$eval("canvas", (canvas) => canvas.clientWidth)) - LEFT;
  const position = { x: LEFT + ((at - first + 0.5) * width) / (last - first + 1), y: TOP + 32 * row + 16 };
  await page.locator("#view").click({ position });
}

/**
 * @param {number} x
 * @param {number} y
 */
export function colourAt(x, y) {
  return page.$eval(
    "canvas",
    (canvas, [x, y]) => [...(canvas.getContext("2d")?.getImageData(x, y, 1, 1).data ?? [])].slice(0, 3),
    [x, y],
  );
}

/**
 * How many pixels of the picture have a colour or, without one, are bright.
 * @param {number[]} [colour]
 */
export function countPixels(colour) {
  return page.$eval(
    "canvas",
    (canvas, colour) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      let count = 0;
      for (let at = 0; at < pixels.length; at += 4) {
        const isBright = pixels[at] + pixels[at + 1] + pixels[at + 2] > 200;
        if (colour ? colour.every((part, place) => pixels[at + place] === part) : isBright) count++;
      }
      return count;
    },
    colour,
  );
}
