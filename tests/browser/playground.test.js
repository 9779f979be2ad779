// The playground as a person uses it. Start it with ./run.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import {
  TOTC, clickCell, colourAt, countPixels, load, openTab, page, press, restartServer, savedText, screenshot, shows,
  stopServer, url,
} from "./support.js";

const COUNTER = "add +2, +3; and +1, +3; 0; 1; ff";

test("a run, once paused, is the world that the command line computes", async () => {
  await page.click("#run");
  await shows("#time", /[3-9]\d\d/);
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
  assert.deepEqual(await colourAt(700, 25), [16, 18, 24], "empty at first");
  assert.deepEqual(await colourAt(700, 57), [230, 159, 0], "then full of mov");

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
  await press("s", "s", "s", "0", ..."+".repeat(12));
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
  await shows("#editor-error", "did you mean `mov`?");
  const choose = (/** @type {Buffer} */ buffer) => page.setInputFiles("#file", { name: "w.fib", mimeType: "", buffer });
  await choose(Buffer.from("0001\nadd +1, +40\n"));
  await shows("#error", "w.fib:2:9: error: this offset is out of reach");
  await screenshot("error");
  await shows("#name", "soup, seed 1");

  await choose(Buffer.from("\ufeff# ring: 40\r\nld +1 [+2]\r\n0\r\n4\r\n", "utf16le"));
  await shows("#shown", "of 40");
  await shows("#operands", "*b: 5");
  assert.equal(await page.locator("#error").isVisible(), false);
  await stopServer();
  await page.click("#step");
  await shows("#offline", "does not answer");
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
  await shows("#shown", /^cells \d+ to [78]\d\d of/);
  await shows("#run", "Pause");
});

test("a clicked instruction says and shows what it reads and writes", async () => {
  await load("@4; ld +2 [+3]; 0; 0; 4; 0; 2a");
  await clickCell(4, 0);
  await shows("#effect", "Follows the pointer in cell 7 (0004), reads cell 9 (002a), and writes 002a to cell 6.");
  const [read, written] = [await countPixels([94, 240, 255]), await countPixels([166, 255, 77])];
  assert.ok(written > 150 && read > 1.5 * written, `two frames of ${read} pixels, and one of ${written}`);
  await screenshot("effect");
});

test("Enter in Cell moves the selection and writes nothing", async () => {
  const before = await savedText();
  await page.locator("#at").fill("37");
  await press("Enter");
  await shows("#cells [aria-current] td", /^37$/);
  assert.equal(await savedText(), before);
});

test("stray keys lose nothing, and a replaced world comes back", async () => {
  const before = await savedText();
  await page.focus("#view");
  await page.keyboard.type("and +1, +2");
  assert.equal(await page.inputValue("#value"), "and +1, +2");
  await page.focus("#examples");
  await press("ArrowDown", "Escape");
  assert.equal(await savedText(), before);

  await page.focus("#view");
  await press("r");
  await shows("#undo", "Undo reset");
  await press("n");
  await shows("#undo", "Undo load");
  await press("z", "Control+z");
  await page.locator("#undo:disabled").waitFor();
  assert.equal(await savedText(), before);
});

test("a cell that does not exist is refused", async () => {
  const before = await savedText();
  await page.locator("#at").fill("");
  await page.keyboard.type("5000");
  await page.locator("#value").fill("00ff");
  await press("Enter");
  await shows("#editor-error", "There is no cell “5000”: they go from 0 to 999.");
  await page.locator("#at").fill("999");
  await page.locator("#value").fill("1; 2");
  await press("Enter");
  await shows("#editor-error", "would pass the last one");
  assert.equal(await savedText(), before);
});

test("Value may be filled before Cell, and with several cells", async () => {
  await load("0");
  await page.locator("#value").fill("mov +3, +1; mov +1, -1");
  await page.locator("#at").fill("12");
  await shows("#cells [aria-current] td", /^12$/);
  await page.click("#editor button");
  await shows("#undo", "Undo edit");
  assert.match(await savedText(), /@12\nmov \+3, \+1\nmov \+1, -1\n@999/);
});

test("the page follows a second tab and a restarted server", async () => {
  await load(COUNTER, await openTab(url));
  await page.bringToFront();
  await shows("#name", "given.fib");
  assert.match(await savedText(), /add \+2, \+3/);

  await restartServer("--seed", "2");
  await shows("#name", "soup, seed 2");
  assert.equal(await page.locator("#offline").isVisible(), false);
  const followed = await page.$eval("canvas", (canvas) => canvas.toDataURL());
  await page.reload();
  await shows("#name", "soup, seed 2");
  await shows("#effect", /./);
  await page.waitForFunction((followed) => document.querySelector("canvas")?.toDataURL() === followed, followed);
});

test("a world that the page does not show yet is not saved", async () => {
  // The world changes while the request is on its way.
  await page.route("**/api/save*", async (route) => {
    await fetch(`${url}api/example`, { method: "POST", body: '"counter.fib"' });
    await route.continue();
  });
  await page.click("#save");
  await shows("#error", "the world was changed elsewhere");
  await shows("#name", "counter.fib");
});

test("the past is inspected, scrolled to and returned to", async () => {
  await load(COUNTER);
  await press("Escape", ..."sssss");
  await shows("#time", "timestep 5");
  await clickCell(2, 3);
  await shows("#moment", "At timestep 3, in the past");
  await shows("#cells [aria-current]", "0003");
  await page.locator("#value").fill("7");
  await press("Enter");
  await shows("#editor-error", "in the past");
  await press("Escape", "b");
  await shows("#time", "timestep 3");
  await press("b");
  await shows("#time", "timestep 2");
  await shows("#cells [aria-current]", "0002");

  await page.click("#run");
  await shows("#time", /\d{3}/);
  const running = await page.$eval("canvas", (canvas) => canvas.toDataURL());
  await page.locator("#history").fill("1");
  await shows("#moment", "At timestep 1, in the past");
  await shows("#cells [aria-current]", "0001");
  assert.notEqual(await page.$eval("canvas", (canvas) => canvas.toDataURL()), running);
  await press("ArrowLeft");
  await shows("#moment", "At timestep 0, in the past");
});

test("in a narrow window, a typo is explained by its field", async () => {
  await page.setViewportSize({ width: 400, height: 700 });
  await page.locator("#value").fill("mvo +1 +2");
  await press("Enter");
  await shows("#editor-error", "did you mean `mov`?");
  await screenshot("narrow");
  for (const id of ["#value", "#editor-error"]) {
    const box = await page.locator(id).boundingBox();
    assert.ok(box && box.y >= 0 && box.y + box.height <= 701 && box.x + box.width <= 400, JSON.stringify(box));
  }
});

test("an example loads afresh, in view, with a line on what to watch", async () => {
  await page.locator("#at").fill("900");
  await press("Escape", ..."+++++");
  for (let time = 0; time < 2; time++) {
    await page.selectOption("#examples", "counter.fib");
    await shows("#time", "timestep 0");
    await shows("#shown", "cells 0 to 7 of");
    await shows("#note", "watch cell 2");
    assert.ok((await countPixels()) > 10_000);
    await press("s", "0");
    await shows("#time", "timestep 1");
  }
  await page.selectOption("#examples", "cargo.fib");
  await shows("#name", "cargo.fib");
  await press(" ");
  await shows("#time", /\d{3}/);
  await screenshot("cargo");
});

test("the first page has a hint and a picture, and cells show their text when they are large", async () => {
  await shows("#note", "Run or step");
  assert.ok((await countPixels()) > 200_000);
  await screenshot("first");
  await page.evaluate(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (/** @type {Parameters<typeof fillText>} */ ...given) {
      this.canvas.dataset.texts += `|${given[0]}|`;
      fillText.apply(this, given);
    };
  });
  await load(COUNTER);
  await press("Escape", "s", ..."++++");
  await page.locator('canvas[data-texts*="|and +1, +3|"][data-texts*="|00ff|"]').waitFor();
  await screenshot("cells");
});

test("the page works through a tunnel on another port, and answers HEAD", async () => {
  const tunnel = createServer((near) => {
    const far = connect(Number(new URL(url).port), "127.0.0.1");
    for (const end of [near, far]) end.on("error", () => (near.destroy(), far.destroy()));
    near.pipe(far).pipe(near);
  });
  await once(tunnel.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (tunnel.address());
  const tab = await openTab(`http://127.0.0.1:${port}/`);
  await shows("#name", "soup, seed 1", tab);
  await tab.click("#reset");
  await shows("#time", /^timestep 0$/, tab);
  assert.equal(await tab.evaluate(async () => (await fetch("/", { method: "HEAD" })).status), 200);
  tunnel.close();
});
