// The folder that `make web` wrote, in Chromium, as a visitor uses it. mtools, cpmtools and fsck.fat
// make and judge the disks. QUARTET_SCREENSHOTS names a folder for pictures of it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";

const root = process.env.QUARTET_ROOT;
const work = fs.mkdtempSync(path.join(os.tmpdir(), "quartet-web-"));
const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };
const PHONE = { viewport: { width: 375, height: 720 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };
/** Prints "it ran" by DOS's call 9. */
const PROGRAM = Buffer.concat([Buffer.from("b409ba0901cd21cd20", "hex"), Buffer.from("it ran$")]);
/** Prints "8080" by CP/M's call 9. */
const SMALL_PROGRAM = Buffer.concat([Buffer.from("0e09110801c30500", "hex"), Buffer.from("8080$")]);

const server = http.createServer((request, response) => {
  const name = path.basename(request.url) || "index.html";
  fs.readFile(path.join(root, "build/web", name), (error, bytes) => {
    response.writeHead(error ? 404 : 200, { "Content-Type": TYPES[path.extname(name)] ?? "text/plain" }).end(bytes);
  });
});
let browser, address;

before(async () => {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  address = `http://127.0.0.1:${server.address().port}/`;
  fs.copyFileSync(path.join(root, "docs/diskdefs"), path.join(work, "diskdefs"));
  browser = await chromium.launch({ executablePath: process.env.QUARTET_CHROMIUM || host("sh", "-c", "command -v chromium").trim() });
});

after(async () => {
  await browser?.close();
  server.close();
  fs.rmSync(work, { recursive: true });
});

function host(tool, ...args) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, MTOOLS_SKIP_CHECK: "1" };
  return execFileSync(tool, args, { cwd: work, env, encoding: "latin1" });
}

/** A first visit. When the test ends, nothing must have gone wrong or been fetched from elsewhere. */
async function visitor(t, options = {}) {
  const context = await browser.newContext(options);
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(1000 * (process.env.QUARTET_PATIENCE ?? 90));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().replace("blob:", "").startsWith(address) || faults.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  return page;
}

async function shows(page, text, where = "#text") {
  const has = ([where, text]) => document.querySelector(where).innerText.includes(text);
  await page.waitForFunction(has, [where, text], { polling: 50 }).catch(async () => {
    assert.fail(`no ${JSON.stringify(text)} in:\n${await page.innerText(where)}`);
  });
}

const booted = (page) => page.waitForSelector("#starting", { state: "hidden" });
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

async function enter(page, line, answer) {
  await page.keyboard.type(`${line}\n`);
  await shows(page, answer);
}

async function drop(page, files) {
  const encoded = Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64")]);
  await page.evaluate((files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) {
      dataTransfer.items.add(new File([Uint8Array.from(atob(text), (it) => it.charCodeAt(0))], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, encoded);
}

async function picture(page, name) {
  const folder = process.env.QUARTET_SCREENSHOTS;
  if (folder) await page.screenshot({ path: path.join(folder, `${name}.png`), fullPage: true });
}

/** Holds the floppy back for a moment, to see the page while it starts. */
async function visitSlowly(page, name) {
  const asked = new Promise((resolve) => page.route("**/quartet.img", resolve, { times: 1 }));
  await page.goto(address);
  const route = await asked;
  await shows(page, "Loading the PC", "#stage");
  assert.ok(await page.isVisible("progress"));
  await picture(page, `${name}-starting`);
  await route.continue();
  await booted(page);
  await picture(page, `${name}-prompt`);
}

test("it boots, switches consoles, runs what is dropped, keeps its disks and gives them back", async (t) => {
  const page = await visitor(t, { viewport: { width: 1280, height: 760 } });
  await visitSlowly(page, "desktop");
  await enter(page, "echo first>a:kept.txt ! ver", "answering as");
  await press(page, "Console 2");
  await enter(page, "echo on two ! ver", "on two");
  assert.doesNotMatch(await page.textContent("#text"), /kept\.txt/);
  await page.keyboard.press("Control+]");
  await page.keyboard.press("1");
  await shows(page, "kept.txt");

  await enter(page, "dir b:", "No File");
  const large = Buffer.from(Array.from({ length: 70_001 }, (_, index) => (index * index) % 251));
  await drop(page, { "hello.com": PROGRAM, "small.com": SMALL_PROGRAM, "A long name.data": large });
  await press(page, "Run HELLO.COM");
  await shows(page, "it ran");
  await press(page, "Run as 8-bit SMALL.COM");
  await shows(page, "8080");
  await enter(page, "copy alongn~1.dat twin.dat", "twin.dat");
  await shows(page, "TWIN.DAT", "#files");
  await enter(page, "echo second>b:kept.txt", "second>b");
  await shows(page, "KEPT.TXT", "#files");
  await enter(page, "echo done", "\ndone");

  await page.reload();
  await booted(page);
  await enter(page, "type a:kept.txt", "first");
  await enter(page, "type b:kept.txt", "second");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  await download.saveAs(path.join(work, "got.img"));
  host("fsck.fat", "-n", "got.img");
  assert.ok(Buffer.from(host("mtype", "-i", "got.img", "::twin.dat"), "latin1").equals(large));

  await Promise.all([page.waitForEvent("load"), press(page, "Fresh copy")]);
  await booted(page);
  await enter(page, "dir a:kept.txt", "No File");
  await page.selectOption("#disks", { label: "old-a.img" });
  await shows(page, "QUARTET.SYS", "#files");
  await enter(page, "type b:kept.txt", "first");
});

test("images of each size go into B:, and a bad file gets a message in which its name is text", async (t) => {
  const page = await visitor(t, { viewport: { width: 1280, height: 760 } });
  await page.goto(address);
  await booted(page);
  for (const format of ["360", "pc160", "720", "pc320", "1200", "pc1440", "2880"]) {
    fs.writeFileSync(path.join(work, "note"), `this is ${format}.\r\n`);
    if (format.startsWith("pc")) {
      host(path.join(root, "build/quartet"), "disk", "new", format, "--format", format);
      host("cpmcp", "-f", format, format, "note", "0:");
    } else {
      host("mformat", "-C", "-f", format, "-i", format, "::");
      host("mcopy", "-i", format, "note", "::");
    }
    await drop(page, { [`${format}.img`]: fs.readFileSync(path.join(work, format)) });
    await shows(page, `“${format}.img” is in B:`, "#messages");
    await enter(page, "type b:note", `this is ${format}.`);
  }
  const name = "<img src=x onerror=alert(1)>.img";
  await drop(page, { [name]: "nonsense", "zeros.img": Buffer.alloc(360 << 10), "huge.txt": Buffer.alloc(2879 << 10) });
  await shows(page, `“${name}” was not added: it has 8 bytes`, "#messages");
  await shows(page, "“zeros.img” was not added: it has neither FAT", "#messages");
  await shows(page, "“huge.txt” was not added: B: has only", "#messages");
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.locator("#disks :checked").textContent(), "2880.img");
  await picture(page, "desktop-bad-file");
});

test("it fits a phone, whose keyboard gives only text", async (t) => {
  const page = await visitor(t, PHONE);
  await visitSlowly(page, "phone");
  await page.tap("#keyboard");
  await page.keyboard.insertText("VER");
  await page.getByRole("button", { name: "Enter" }).tap();
  await shows(page, "answering as");
  await page.setInputFiles("#chooser", { name: `${"long".repeat(30)}.td0`, mimeType: "text/plain", buffer: Buffer.from("TD") });
  await shows(page, "quartet disk get", "#messages");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
  await picture(page, "phone-bad-file");
});

test("a part that cannot be loaded is named", async (t) => {
  const page = await visitor(t);
  await page.route("**/bios.bin", (route) => route.fulfill({ status: 404 }));
  await page.goto(address);
  await shows(page, "bios.bin cannot be loaded (404)", "#stage");
});
