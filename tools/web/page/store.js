// The disks, as the browser keeps them between visits.

/**
 * @typedef {object} Disk
 * @property {string} id
 * @property {string} name
 * @property {Uint8Array<ArrayBuffer>} bytes
 * @property {number} inserted When it last went into a drive.
 * @property {number} [origin] Of the system's disk: a hash of what it began as.
 */

const TABLE = "disks";
/** For the tab that a reload has just closed to let go. */
const PATIENCE_MILLISECONDS = 1500;

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/**
 * For as long as the page is open. Two tabs would write over each other's disks.
 * @param {string} name
 * @returns {Promise<boolean>}
 */
function lock(name) {
  return new Promise((resolve) => {
    // Browsers have no locks for a page that came by plain HTTP from another host.
    if (!navigator.locks) return resolve(true);
    const hold = () => new Promise(() => resolve(true));
    navigator.locks.request(name, { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) }, hold).catch(() => resolve(false));
  });
}

export class Store {
  /** @type {IDBDatabase | undefined} */
  #database;
  #warn;

  /** @param {(message: string) => void} warn */
  constructor(warn) {
    this.#warn = (/** @type {unknown} */ cause) => warn(`Your changes will not be kept (${cause}). Download the disks that you want to keep.`);
  }

  /** @returns {Promise<Disk[]>} */
  async open() {
    try {
      const name = `quartet ${new URL(".", location.href).pathname}`;
      const isOurs = await lock(name);
      const request = indexedDB.open(name);
      request.onupgradeneeded = () => request.result.createObjectStore(TABLE, { keyPath: "id" });
      const database = await resultOf(request);
      if (isOurs) this.#database = database;
      else this.#warn("this page is open in another tab");
      return await resultOf(database.transaction(TABLE).objectStore(TABLE).getAll());
    } catch (error) {
      this.#warn(error);
      return [];
    }
  }

  /**
   * All or nothing.
   * @param {Disk[]} kept
   * @param {Disk[]} [removed]
   * @returns {Promise<void>}
   */
  change(kept, removed = []) {
    return new Promise((resolve) => {
      const transaction = this.#database?.transaction(TABLE, "readwrite");
      if (!transaction) return resolve();
      removed.forEach((disk) => transaction.objectStore(TABLE).delete(disk.id));
      kept.forEach((disk) => transaction.objectStore(TABLE).put(disk));
      transaction.oncomplete = () => resolve();
      transaction.onabort = () => resolve(this.#warn(transaction.error));
      transaction.commit();
    });
  }
}
