// The disks in the two drives, and the user's others. The emulator writes straight into their
// bytes, so changes are found by looking.

import { blankFloppy } from "./fat.js";

/** @typedef {import("./store.js").Disk} Disk */

const SYSTEM = "system";

/** @param {Uint8Array} bytes */
function hash(bytes) {
  const words = new Int32Array(bytes.buffer);
  let sum = 0;
  for (let index = 0; index < words.length; index++) {
    sum = Math.imul(sum ^ words[index], 0x01000193);
    sum ^= sum >>> 15;
  }
  return sum;
}

/**
 * @param {string} name
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {Disk}
 */
function newDisk(name, bytes) {
  return { id: crypto.getRandomValues(new Uint32Array(2)).join("-"), name, bytes, inserted: 0 };
}

export class Drives {
  /** @type {Map<Disk, number>} A hash of each drive's disk as it was last saved. */
  #saved = new Map();
  #store;
  /** Called when B: is to have other bytes. */
  onInsert = async () => {};

  /**
   * @param {import("./store.js").Store} store
   * @param {Disk[]} kept
   * @param {Uint8Array<ArrayBuffer>} system
   */
  constructor(store, kept, system) {
    this.#store = store;
    const old = kept.find((disk) => disk.id === SYSTEM);
    /** Those that can go into B:. */
    this.shelf = kept.filter((disk) => disk !== old).sort((one, other) => other.inserted - one.inserted);
    this.b = this.shelf[0] ?? this.#shelve("mydisk.img", blankFloppy());
    /** @type {Disk} */
    this.a = { id: SYSTEM, name: "quartet.img", bytes: system, inserted: 0, origin: hash(system) };
    /** The A: that the user had changed, if the page has a newer system now. */
    this.outdated = old && old.origin !== this.a.origin ? this.#retire(old) : undefined;
    if (old && !this.outdated) this.a = old;
    for (const disk of [this.a, this.b]) this.#saved.set(disk, hash(disk.bytes));
  }

  /** @returns {Promise<boolean>} Whether anything had changed. */
  async save() {
    const changed = [this.a, this.b].filter((disk) => {
      const before = this.#saved.get(disk);
      return this.#saved.set(disk, hash(disk.bytes)).get(disk) !== before;
    });
    if (changed.length > 0) await this.#store.change(changed);
    return changed.length > 0;
  }

  /** @param {Disk} disk */
  insert(disk) {
    this.save();
    this.b = Object.assign(disk, { inserted: Date.now() });
    this.#saved.delete(disk);
    this.onInsert();
    return this.save();
  }

  /**
   * @param {string} name
   * @param {Uint8Array<ArrayBuffer>} bytes
   */
  insertNew(name = "mydisk.img", bytes = blankFloppy()) {
    return this.insert(this.#shelve(name, bytes));
  }

  /** Another disk takes its place in B:. */
  async deleteB() {
    const gone = this.b;
    this.shelf = this.shelf.filter((disk) => disk !== gone);
    await (this.shelf[0] ? this.insert(this.shelf[0]) : this.insertNew());
    await this.#store.change([], [gone]);
  }

  /** The next start is from the page's own system. What the user has changed is not lost. */
  async renewA() {
    if (hash(this.a.bytes) !== this.a.origin) this.#retire(this.a);
    this.#saved.set(this.a, hash(this.a.bytes));
    await this.#store.change([], [this.a]);
  }

  /** @param {Disk} system */
  #retire(system) {
    const disk = this.#shelve("old-a.img", system.bytes);
    this.#store.change([disk], [system]);
    return disk;
  }

  /**
   * @param {string} name
   * @param {Uint8Array<ArrayBuffer>} bytes
   */
  #shelve(name, bytes) {
    const disk = newDisk(name, bytes);
    for (let number = 2; this.shelf.some((other) => other.name === disk.name); number++) {
      disk.name = name.replace(/(\.[^.]*)?$/, `-${number}$1`);
    }
    this.shelf.push(disk);
    return disk;
  }
}
