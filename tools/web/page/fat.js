// Just enough of FAT12 to list the root directory of a floppy, and to add files to it.

const SECTOR = 512;
const ENTRY = 32;
const FIRST_CLUSTER = 2;
const LAST_LINK = 0xfff;
const MOST_CLUSTERS = 4084;
const ERASED = 0xe5;
const NAME_BYTES = 11;
const [READ_ONLY, LABEL, FOLDER, ARCHIVE] = [0x01, 0x08, 0x10, 0x20];
/** Where the first sector has its fields, and a directory entry its own. */
const BPB = { sectorBytes: 11, perCluster: 13, reserved: 14, fats: 16, entries: 17, sectors: 19, media: 21, perFat: 22, perTrack: 24, heads: 26, mark: 38, serial: 39 };
const FIELD = { attributes: 11, time: 22, date: 24, cluster: 26, size: 28 };
const HAS_SERIAL = 0x29;
const DEVICE = /^(CON|AUX|PRN|NUL|LPT[1-3]|COM[1-4]|CLOCK\$)$/;

/** @param {string} text */
const ascii = (text) => new TextEncoder().encode(text);

/** @returns {Uint8Array<ArrayBuffer>} An empty 1.44M floppy. */
export function blankFloppy() {
  const bytes = new Uint8Array(2880 * SECTOR);
  const view = new DataView(bytes.buffer);
  bytes.set([0xeb, 0xfe, 0x90, ...ascii("QUARTET ")]);
  const words = { sectorBytes: SECTOR, reserved: 1, entries: 224, sectors: 2880, perFat: 9, perTrack: 18, heads: 2 };
  for (const [field, value] of Object.entries(words)) {
    view.setUint16(BPB[/** @type {keyof words} */ (field)], value, true);
  }
  [bytes[BPB.perCluster], bytes[BPB.fats], bytes[BPB.media], bytes[BPB.mark]] = [1, 2, 0xf0, HAS_SERIAL];
  // The kernel tells floppies apart by the serial number.
  bytes.set([...crypto.getRandomValues(new Uint8Array(4)), ...ascii("NO NAME    FAT12   ")], BPB.serial);
  for (const fat of [1, 1 + words.perFat]) bytes.set([0xf0, 0xff, 0xff], fat * SECTOR);
  return bytes;
}

export class Fat {
  /**
   * @param {Uint8Array} bytes Changes are made to these.
   * @returns {Fat | undefined} Nothing unless the first sector describes a FAT12 that fits.
   */
  static of(bytes) {
    const fat = new Fat(bytes);
    const makesSense =
      fat.view.getUint16(BPB.sectorBytes, true) === SECTOR &&
      bytes[BPB.media] >= 0xf0 &&
      fat.tables[0] > 0 &&
      fat.data > fat.root &&
      fat.clusters >= 1 &&
      fat.clusters <= MOST_CLUSTERS &&
      (fat.clusters + FIRST_CLUSTER) * 1.5 <= (fat.root - fat.tables[0]) / fat.tables.length &&
      fat.data + fat.clusters * fat.clusterBytes <= bytes.length;
    return makesSense ? fat : undefined;
  }

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
    /** @param {number} field */
    const word = (field) => this.view.getUint16(field, true);
    /** @param {number} copy */
    const table = (copy) => (word(BPB.reserved) + copy * word(BPB.perFat)) * SECTOR;
    this.tables = Array.from({ length: bytes[BPB.fats] }, (_, copy) => table(copy));
    this.root = table(this.tables.length);
    this.data = this.root + Math.ceil((word(BPB.entries) * ENTRY) / SECTOR) * SECTOR;
    this.slots = Array.from({ length: word(BPB.entries) }, (_, index) => this.root + index * ENTRY);
    this.clusterBytes = bytes[BPB.perCluster] * SECTOR;
    this.clusters = Math.floor((word(BPB.sectors) * SECTOR - this.data) / this.clusterBytes);
  }

  /** @returns {number[] | undefined} Cylinders, heads and sectors, if it names a floppy's. */
  shape() {
    const [heads, perTrack] = [BPB.heads, BPB.perTrack].map((field) => this.view.getUint16(field, true));
    const cylinders = this.bytes.length / (heads * perTrack * SECTOR);
    return heads <= 2 && Number.isInteger(cylinders) ? [cylinders, heads, perTrack] : undefined;
  }

  /** @returns {{name: string, isFolder: boolean, slot: number}[]} */
  list() {
    const end = this.slots.findIndex((slot) => this.bytes[slot] === 0);
    const used = this.slots.slice(0, end < 0 ? undefined : end).filter((slot) => this.bytes[slot] !== ERASED);
    return used.flatMap((slot) => {
      const stored = String.fromCharCode(...this.bytes.subarray(slot, slot + NAME_BYTES));
      const name = [stored.slice(0, 8).trimEnd(), stored.slice(8).trimEnd()].filter(Boolean).join(".");
      const attributes = this.bytes[slot + FIELD.attributes];
      return attributes & LABEL ? [] : [{ name: name.replace(/[^ -~]/g, "?"), isFolder: (attributes & FOLDER) !== 0, slot }];
    });
  }

  /**
   * A name that DOS cannot have is shortened as on Windows, and so never replaces a file.
   * @param {string} hostName
   */
  nameFor(hostName) {
    const [, stem, type = ""] = /^(.+?)(?:\.([^.]*))?$/s.exec(hostName.toUpperCase()) ?? ["", "_"];
    /** @param {string} part */
    const clean = (part) => part.replace(/[ .]/g, "").replace(/[^\w!#$%&'()@^`{}~-]/gu, "_");
    /** @param {string} start */
    const named = (start) => [start, clean(type).slice(0, 3)].filter(Boolean).join(".");
    const plain = named(clean(stem).slice(0, 8));
    if (plain === hostName.toUpperCase() && !DEVICE.test(stem)) return plain;
    const taken = new Set(this.list().map((file) => file.name));
    for (let number = 1; ; number++) {
      const name = named(`${clean(stem).slice(0, 7 - `${number}`.length)}~${number}`);
      if (!taken.has(name)) return name;
    }
  }

  /**
   * Replaces a file of that name. If it throws, nothing has changed.
   * @param {string} name
   * @param {Uint8Array} contents
   * @param {Date} time
   */
  add(name, contents, time) {
    const old = this.list().find((file) => file.name === name);
    if (old && this.bytes[old.slot + FIELD.attributes] & (FOLDER | READ_ONLY)) {
      throw new Error(`B: has a folder or a read-only file called ${name}`);
    }
    const slot = old?.slot ?? this.slots.find((slot) => [0, ERASED].includes(this.bytes[slot]));
    if (slot === undefined) throw new Error("the directory of B: is full");
    const freed = old ? this.#chain(this.view.getUint16(slot + FIELD.cluster, true)) : new Set();
    const all = Array.from({ length: this.clusters }, (_, index) => index + FIRST_CLUSTER);
    const free = all.filter((cluster) => this.#link(cluster) === 0 || freed.has(cluster));
    const needed = Math.ceil(contents.length / this.clusterBytes);
    if (needed > free.length) {
      throw new Error(`B: has only ${Math.floor((free.length * this.clusterBytes) / 1024)}K free`);
    }

    freed.forEach((cluster) => this.#setLink(cluster, 0));
    const chain = free.slice(0, needed);
    chain.forEach((cluster, index) => {
      const piece = contents.subarray(index * this.clusterBytes, (index + 1) * this.clusterBytes);
      this.bytes.set(piece, this.data + (cluster - FIRST_CLUSTER) * this.clusterBytes);
      this.#setLink(cluster, chain[index + 1] ?? LAST_LINK);
    });
    const [stem, type = ""] = name.split(".");
    const year = Math.min(Math.max(time.getFullYear() - 1980, 0), 127);
    this.bytes.fill(0, slot, slot + ENTRY);
    this.bytes.set([...ascii(stem.padEnd(8) + type.padEnd(3)), ARCHIVE], slot);
    this.view.setUint16(slot + FIELD.time, (time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1), true);
    this.view.setUint16(slot + FIELD.date, (year << 9) | ((time.getMonth() + 1) << 5) | time.getDate(), true);
    this.view.setUint16(slot + FIELD.cluster, chain[0] ?? 0, true);
    this.view.setUint32(slot + FIELD.size, contents.length, true);
  }

  /** @param {number} cluster */
  #chain(cluster) {
    /** @type {Set<number>} */
    const chain = new Set();
    while (cluster >= FIRST_CLUSTER && cluster < FIRST_CLUSTER + this.clusters && !chain.has(cluster)) {
      chain.add(cluster);
      cluster = this.#link(cluster);
    }
    return chain;
  }

  /** @param {number} cluster */
  #link(cluster) {
    return (this.view.getUint16(this.tables[0] + ((3 * cluster) >> 1), true) >> (4 * (cluster % 2))) & LAST_LINK;
  }

  /**
   * @param {number} cluster
   * @param {number} link
   */
  #setLink(cluster, link) {
    for (const table of this.tables) {
      const [at, shift] = [table + ((3 * cluster) >> 1), 4 * (cluster % 2)];
      this.view.setUint16(at, (this.view.getUint16(at, true) & ~(LAST_LINK << shift)) | (link << shift), true);
    }
  }
}
