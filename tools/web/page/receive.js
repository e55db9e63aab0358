// What becomes of the files that the user drops or chooses.

import { Fat } from "./fat.js";
import { LARGEST_FLOPPY, isMeantAsImage, readImage } from "./images.js";
import { tell } from "./view.js";

/** @typedef {import("./drives.js").Drives} Drives */

/** A disk that has not changed for so long is not in the middle of a write. */
const QUIET_MILLISECONDS = 150;
const MOST_WAITS = 20;

/**
 * @param {File} file
 * @param {() => Promise<void>} work
 */
async function attempt(file, work) {
  try {
    await work();
  } catch (error) {
    const isUnreadable = error instanceof DOMException || !(error instanceof Error);
    const cause = isUnreadable ? "it cannot be read. If it is a folder, drop the files that are in it" : error.message;
    tell(`“${file.name}” was not added: ${cause.replace(/\.?$/, ".")}`, "failure");
  }
}

/** @param {Drives} drives */
async function waitUntilQuiet(drives) {
  for (let waits = 0; waits < MOST_WAITS; waits++) {
    const before = drives.b.bytes.slice();
    await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS));
    if (drives.b.bytes.every((byte, index) => byte === before[index])) return;
  }
  throw new Error("a program keeps writing to B:");
}

/**
 * @param {File[]} files
 * @param {Drives} drives
 */
export async function receive(files, drives) {
  for (const file of files.filter(isMeantAsImage)) {
    await attempt(file, async () => {
      const before = drives.b.name;
      await drives.insertNew(file.name, await readImage(file));
      tell(`“${drives.b.name}” is in B: now. “${before}” is still in the list.`);
    });
  }
  /** @type {string[]} */
  const added = [];
  /** @type {Promise<void> | undefined} */
  let quiet;
  for (const file of files.filter((file) => !isMeantAsImage(file))) {
    await attempt(file, async () => {
      if (file.size > LARGEST_FLOPPY) throw new Error("it is larger than any floppy");
      const contents = new Uint8Array(await file.arrayBuffer());
      await (quiet ??= waitUntilQuiet(drives));
      if (!Fat.of(drives.b.bytes)) {
        tell(`Files cannot be added to “${drives.b.name}” here, so B: has a new disk. The other is still in the list.`);
        await drives.insertNew();
      }
      const fat = new Fat(drives.b.bytes);
      const name = fat.nameFor(file.name);
      const replaces = fat.list().some((old) => old.name === name);
      fat.add(name, contents, new Date(file.lastModified));
      // The kernel then reads the disk afresh.
      drives.onInsert();
      added.push(name + (replaces ? " (in place of the old one)" : name === file.name.toUpperCase() ? "" : ` (“${file.name}”)`));
    });
  }
  await drives.save();
  if (added.length > 0) tell(`On B: now: ${added.join(", ")}.`);
}
