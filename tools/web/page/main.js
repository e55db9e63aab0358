// Starts the PC, and connects the page's controls to it.

import { Drives } from "./drives.js";
import { Keyboard } from "./keyboard.js";
import { fetchParts, start } from "./pc.js";
import { receive } from "./receive.js";
import { Store } from "./store.js";
import { clearMessages, download, element, showDisks, showProgress, tell } from "./view.js";

const LOOK_MILLISECONDS = 200;
/** A system that the user has changed may never show a prompt. */
const LONGEST_BOOT_MILLISECONDS = 30_000;

const field = element("keyboard", HTMLTextAreaElement);

/** A phone's keyboard would cover the screen, so there it comes only when that is tapped. */
function focusKeyboard() {
  if (matchMedia("(pointer: fine), (pointer: none)").matches) field.focus({ preventScroll: true });
}

/**
 * @param {string} id
 * @param {() => unknown} action
 */
function onClick(id, action) {
  element(id, HTMLButtonElement).addEventListener("click", action);
}

/** @param {Keyboard} keyboard */
function connectKeys(keyboard) {
  /** @param {string} row @param {(button: HTMLButtonElement, index: number) => string[]} keys */
  const connect = (row, keys) =>
    element(row, HTMLElement).querySelectorAll("button").forEach((button, index) => {
      // Taking the focus would put a phone's keyboard away.
      button.addEventListener("mousedown", (event) => event.preventDefault());
      button.addEventListener("click", () => {
        keyboard.press(...keys(button, index));
        focusKeyboard();
      });
    });
  connect("consoles", (_, index) => ["Control", `${index + 1}`]);
  connect("keys", (button) => button.dataset.keys?.split(" ") ?? []);
}

/**
 * @param {Drives} drives
 * @param {Keyboard} keyboard
 * @returns {(files: File[]) => Promise<void>}
 */
function connectDisks(drives, keyboard) {
  const show = () =>
    showDisks(drives, (command) => {
      keyboard.type(`B:\n${command}\n`);
      element("monitor", HTMLElement).scrollIntoView({ block: "nearest" });
      focusKeyboard();
    });
  /** @param {Promise<unknown>} change */
  const showAfter = (change) => change.then(show).then(focusKeyboard);
  show();
  setInterval(async () => (await drives.save()) && show(), LOOK_MILLISECONDS);
  document.addEventListener("visibilitychange", () => drives.save());
  addEventListener("beforeunload", () => void drives.save());

  const list = element("disks", HTMLSelectElement);
  list.addEventListener("change", () => {
    const disk = drives.shelf.find(({ id }) => id === list.value);
    clearMessages();
    showAfter(disk ? drives.insert(disk) : drives.insertNew());
  });
  onClick("download-a", () => download(drives.a));
  onClick("download-b", () => download(drives.b));
  onClick("forget", () => confirm(`Delete “${drives.b.name}” and all its files?`) && showAfter(drives.deleteB()));
  onClick("restart", () => drives.save().then(() => location.reload()));
  onClick("renew", () => drives.renewA().then(() => location.reload()));
  return (files) => {
    clearMessages();
    return showAfter(receive(files, drives));
  };
}

/** @param {Promise<(files: File[]) => Promise<void>>} started What is dropped earlier waits for it. */
function acceptFiles(started) {
  /** @type {Promise<unknown>} */
  let last = started;
  /** @param {FileList | null | undefined} list */
  const take = (list) => {
    const files = [...(list ?? [])];
    if (files.length > 0) last = last.then(() => started).then((receiver) => receiver(files));
  };
  const chooser = element("chooser", HTMLInputElement);
  onClick("add", () => chooser.click());
  chooser.addEventListener("change", () => {
    take(chooser.files);
    chooser.value = "";
  });
  for (const kind of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(kind, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind === "drop") take(event.dataTransfer?.files);
    });
  }
}

function endProgressAtThePrompt() {
  const began = Date.now();
  const watch = setInterval(() => {
    const hasPrompt = /^\d*[A-P]\S*>/m.test(element("text", HTMLElement).innerText);
    if (hasPrompt || Date.now() - began > LONGEST_BOOT_MILLISECONDS) {
      element("starting", HTMLElement).hidden = true;
      clearInterval(watch);
    }
  }, LOOK_MILLISECONDS);
}

async function startUp() {
  showProgress("Loading the PC…", 0);
  const store = new Store((message) => tell(message, "failure"));
  const [parts, kept] = await Promise.all([fetchParts((share) => showProgress("Loading the PC…", share)), store.open()]);
  const drives = new Drives(store, kept, parts.system);
  if (drives.outdated) tell(`A: has a newer system now. Your earlier A: is in the list, as “${drives.outdated.name}”.`);
  showProgress("Booting from the floppy…");
  const pc = await start(parts, drives, element("screen", HTMLElement));
  const keyboard = new Keyboard(field, (codes) => pc.keyboard_send_scancodes(codes));
  endProgressAtThePrompt();
  connectKeys(keyboard);
  document.querySelectorAll(":disabled").forEach((control) => control.removeAttribute("disabled"));
  focusKeyboard();
  return connectDisks(drives, keyboard);
}

const started = startUp();
acceptFiles(started);
started.catch((error) => {
  showProgress(`The PC cannot start: ${error.message}. Reload the page to try again.`);
  element("progress", HTMLElement).hidden = true;
});
