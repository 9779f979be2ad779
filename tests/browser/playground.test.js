// The playground as a person uses it. Start it with ./run.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { chromium } from "playwright-core";

const { TOTC = "totc", CHROMIUM, SCREENSHOTS } = process.env;
const OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"];

/** @type {import("playwright-core").Browser} */
let browser;
/** @type {import("playwright-core").Page} */
let page;
/** @type {import("node:child_process").ChildProcessWithoutNullStreams} */
let server;
/** Script errors, and requests to anywhere but the playground. @type {string[]} */
let faults;

before(async () => {
  browser = await chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", ...OFFLINE] });
});
after(() => browser.close());

beforeEach(async () => {
  server = spawn(TOTC, ["fiber", "play", "--seed", "1"]);
  const url = String((await once(server.stdout, "data"))[0]).trim();
  page = await browser.newPage({ viewport: { width: 1360, height: 760 } });
  faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().includes(url) || faults.push(request.url()));
  await page.goto(url);
  await shows("#name", "soup, seed 1");
});
afterEach(async () => {
  server.kill();
  await page.close();
  assert.deepEqual(faults, []);
});

/**
 * Waits until an element holds a text.
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
function shows(selector, hasText) {
  return page.locator(selector, { hasText }).first().waitFor();
}

/** @param {string[]} keys */
async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** @param {string} name */
async function screenshot(name) {
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
}

async function savedText() {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  return readFile(await download.path(), "utf8");
}

/**
 * @param {number} x
 * @param {number} y
 */
function colourAt(x, y) {
  return page.$eval(
    "canvas",
    (canvas, [x, y]) => [...(canvas.getContext("2d")?.getImageData(x, y, 1, 1).data ?? [])].slice(0, 3),
    [x, y],
  );
}

test("a run, once paused, is the world that the command line computes", async () => {
  await page.click("#run");
  await shows("#time", /\d{3}/);
  await page.click("#run");
  await shows("#run", "Run");
  const saved = await savedText();
  await screenshot("soup");
  const steps = saved.match(/# timestep: (\d+)/)?.[1] ?? "";
  const command = ["fiber", "run", "--random", "1", "--seed", "1", "--steps", steps, "--emit", "source", "--quiet"];
  assert.equal(saved, execFileSync(TOTC, command, { encoding: "utf8" }));
  await page.click("#reset");
  await shows("#time", /^timestep 0$/);
});

test("a replicator is typed in, run, drawn and reset by keyboard alone", async () => {
  await page.locator("#density").fill("0");
  await page.locator("#seed").fill("7");
  await press("Enter", "Escape");
  await shows("#name", "seed 7");
  for (const [at, text] of ["mov +3, +1", "mov +1, -1"].entries()) {
    await shows("#cells [aria-current] td", new RegExp(`^${at}$`));
    await press("e");
    await page.keyboard.type(text);
    await press("Enter");
    await shows("#cells [aria-current]", text);
    await press("ArrowRight");
  }
  await press("s");
  await shows("#time", "timestep 1");
  assert.deepEqual(await colourAt(700, 22), [16, 18, 24], "empty at first");
  assert.deepEqual(await colourAt(700, 25), [230, 159, 0], "then full of mov");

  await press(" ");
  await shows("#fate", "unchanged since timestep 1");
  await shows("#run", "Run");
  await press("r");
  await shows("#time", "timestep 0");
  assert.match(await savedText(), /mov \+3, \+1\nmov \+1, -1\n@999/);
});

test("zooming, moving and clicking reach any cell of an example", async () => {
  await page.selectOption("#examples", "q2.fib");
  await shows("#shown", "of 1,000,000");
  await press("s", "s", "s", ..."+".repeat(12));
  await shows("#shown", "cells 0 to 243 of");
  await press("Shift+ArrowRight");
  await shows("#shown", /^cells 6\d to/);
  await page.locator("#at").fill("500000");
  await shows("#cells [aria-current]", "1234");
  await shows("#shown", /^cells 499,8/);

  await page.locator("#view").click({ position: { x: 78, y: 30 } });
  await shows("#cells [aria-current]", /^4998/);
  await page.mouse.wheel(0, -200);
  await shows("#shown", /^cells 499,8\d\d to (499,99\d|500,00\d)/);
  await screenshot("zoomed");
  await press("0");
  await shows("#shown", "cells 0 to 999,999");
});

test("a bad cell or file is explained, and the world is kept", async () => {
  await page.locator("#value").fill("mvo +1 +2");
  await press("Enter");
  await shows("#error", "did you mean `mov`?");
  const load = (/** @type {Buffer} */ buffer) => page.setInputFiles("#file", { name: "w.fib", mimeType: "", buffer });
  await load(Buffer.from("0001\nadd +1, +40\n"));
  await shows("#error", "w.fib:2:9: error: this offset is out of reach");
  await screenshot("error");
  await shows("#name", "soup, seed 1");

  await load(Buffer.from("\ufeff# ring: 40\r\nld +1 [+2]\r\n0\r\n4\r\n", "utf16le"));
  await shows("#shown", "of 40");
  await shows("#operands", "*b: 5");
  assert.equal(await page.locator("#error").isVisible(), false);
  server.kill();
  await page.click("#step");
  await shows("#error", "does not answer");
});

test("100,000 cells run at speed while the view changes", async (context) => {
  await page.locator("#size").fill("100000");
  await page.locator("#density").fill("12");
  await page.locator("#seed").fill("1");
  await page.selectOption("#speed", "300");
  await page.click("#new-soup");
  await shows("#shown", "of 100,000");
  await page.click("#run");
  await shows("#time", /[4-9]\d\d|,/);
  const rate = await page.evaluate(async () => {
    let frames = 0;
    const counter = new MutationObserver(() => frames++);
    counter.observe(/** @type {Node} */ (document.getElementById("time")), { childList: true });
    await new Promise((resolve) => setTimeout(resolve, 2000));
    return frames / 2;
  });
  context.diagnostic(`${rate} frames a second at 100,000 cells`);
  await press(..."+".repeat(7));
  await shows("#shown", "cells 0 to 780 of");
  await shows("#run", "Pause");
});
