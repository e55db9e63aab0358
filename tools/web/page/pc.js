// Fetching the emulator with its ROMs and the system's floppy, and starting it.

import { LARGEST_FLOPPY, shapeOf } from "./images.js";
import { V86 } from "./v86.js";

const FILES = ["v86.wasm", "bios.bin", "vgabios-stdvga.bin", "quartet.img"];
const MIB = 1 << 20;

/** @param {(share: number) => void} progress */
export async function fetchParts(progress) {
  // A browser might else pair a new page with an old floppy.
  const responses = await Promise.all(FILES.map((name) => fetch(name, { cache: "no-cache" })));
  const failed = responses.findIndex((response) => !response.ok);
  if (failed >= 0) throw new Error(`${FILES[failed]} cannot be loaded (${responses[failed].status})`);
  const total = responses.reduce((sum, response) => sum + Number(response.headers.get("Content-Length")), 0);
  let done = 0;
  const [wasm, bios, vgaBios, system] = await Promise.all(
    responses.map((response) => {
      const counter = new TransformStream({
        transform(piece, stream) {
          done += piece.length;
          // A server that compresses gives a smaller length, or none.
          progress(done / Math.max(total, 4 * MIB, done));
          stream.enqueue(piece);
        },
      });
      return new Response(response.body?.pipeThrough(counter)).arrayBuffer();
    }),
  );
  return { wasm: await WebAssembly.compile(wasm), bios, vgaBios, system: new Uint8Array(system) };
}

/**
 * @param {Awaited<ReturnType<typeof fetchParts>>} parts
 * @param {import("./drives.js").Drives} drives
 * @param {HTMLElement} screen
 * @returns {Promise<V86>}
 */
export async function start(parts, drives, screen) {
  const pc = new V86({
    wasm_fn: async (imports) => (await WebAssembly.instantiate(parts.wasm, imports)).exports,
    bios: { buffer: parts.bios },
    vga_bios: { buffer: parts.vgaBios },
    fda: { buffer: drives.a.bytes.buffer },
    // The first disk gives the drive its type, and the largest drive takes all the others.
    fdb: { buffer: new ArrayBuffer(LARGEST_FLOPPY) },
    memory_size: 16 * MIB,
    vga_memory_size: 2 * MIB,
    screen: { container: screen },
    fastboot: true,
    disable_keyboard: true,
    disable_mouse: true,
    disable_speaker: true,
  });
  pc.add_listener("screen-set-size", ([columns, rows]) => {
    screen.style.setProperty("--columns", `${columns}`);
    screen.style.setProperty("--rows", `${rows}`);
  });
  await new Promise((resolve) => pc.add_listener("emulator-loaded", resolve));
  drives.onInsert = async () => {
    const { bytes } = drives.b;
    await pc.set_fdb({ buffer: bytes.buffer });
    // v86 goes by the length, and would give a 360K disk one side of 80 tracks.
    const [max_track, max_head, max_sect] = shapeOf(bytes);
    Object.assign(pc.v86.cpu.devices.fdc.drives[1], { max_track, max_head, max_sect });
  };
  await drives.onInsert();
  await pc.run();
  return pc;
}
