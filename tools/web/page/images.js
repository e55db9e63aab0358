// Telling a floppy image from other files, and whether the PC's drive can use it.

import { Fat } from "./fat.js";

const KIB = 1024;
export const LARGEST_FLOPPY = 2880 * KIB;
/** By their size in K: cylinders, heads and sectors, and the bytes that name CP/M-86's formats. */
const FLOPPIES = new Map([
  [160, { shape: [40, 1, 8] }],
  [180, { shape: [40, 1, 9] }],
  [320, { shape: [40, 2, 8], cpm: [0x01] }],
  [360, { shape: [40, 2, 9], cpm: [0x10, 0x40] }],
  [720, { shape: [80, 2, 9], cpm: [0x11, 0x48] }],
  [1200, { shape: [80, 2, 15], cpm: [0x0c] }],
  [1440, { shape: [80, 2, 18], cpm: [0x90] }],
  [2880, { shape: [80, 2, 36] }],
]);
const IMAGE_NAME = /\.(img|ima|dsk|flp|vfd|imd|td0|hfe|scp|cqm|hdd|vhd|iso|160|320|360|720|144)$/i;
/** Quartet's own boot sector has its format byte after this. */
const BOOT_MARK = { text: "QUARTET", at: 502 };
/** Of a 160K CP/M disk, which need not name its format. */
const DIRECTORY = { at: 4096, entries: 64, lastKind: 0x21, free: 0xe5 };
const ADVICE = 'On your computer, "quartet disk get" copies the files out of most other images.';

/** @param {File} file */
export function isMeantAsImage(file) {
  return IMAGE_NAME.test(file.name) || (FLOPPIES.has(file.size / KIB) && !/\.(com|exe|cmd|ovl|dat)$/i.test(file.name));
}

/**
 * @param {Uint8Array} bytes
 * @returns {number[]} Cylinders, heads and sectors.
 */
export function shapeOf(bytes) {
  return Fat.of(bytes)?.shape() ?? FLOPPIES.get(bytes.length / KIB)?.shape ?? [];
}

/** @param {Uint8Array} bytes */
function hasFormat(bytes) {
  const afterMark = BOOT_MARK.at + BOOT_MARK.text.length;
  const isMarked = String.fromCharCode(...bytes.subarray(BOOT_MARK.at, afterMark)) === BOOT_MARK.text;
  const isNamedCpm = FLOPPIES.get(bytes.length / KIB)?.cpm?.includes(bytes[isMarked ? afterMark : 511]);
  const isOldFat = bytes[512] >= 0xfc && bytes[513] === 0xff && bytes[514] === 0xff;
  const entries = Array.from({ length: DIRECTORY.entries }, (_, index) => DIRECTORY.at + 32 * index);
  const sensible = entries.filter((at) => bytes[at] === DIRECTORY.free || (bytes[at] <= DIRECTORY.lastKind && bytes[at + 1] !== 0));
  const isOldCpm = bytes.length === 160 * KIB && 2 * sensible.length > entries.length;
  return Boolean(Fat.of(bytes) || isNamedCpm || isOldFat || isOldCpm);
}

/**
 * @param {File} file
 * @returns {Promise<Uint8Array<ArrayBuffer>>} Or it throws the reason.
 */
export async function readImage(file) {
  if (!FLOPPIES.has(file.size / KIB)) {
    throw new Error(`it has ${file.size} bytes, which no raw image of a PC floppy has. ${ADVICE}`);
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (!hasFormat(bytes)) throw new Error(`it has neither FAT nor one of the PC's CP/M formats. ${ADVICE}`);
  return bytes;
}
