// What the page shows. Names come from the user's files and disks, and are only ever set as text.

import { Fat } from "./fat.js";

const PROGRAM = /^[\w$#@~-]+\.(CMD|COM|EXE|BAT|SUB)$/;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks ${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 */
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

/**
 * @param {string} stage
 * @param {number} [share] Without it, the bar only shows that something goes on.
 */
export function showProgress(stage, share) {
  const bar = element("progress", HTMLProgressElement);
  element("stage", HTMLElement).textContent = stage;
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}

export function clearMessages() {
  element("messages", HTMLElement).replaceChildren();
}

/**
 * @param {string} text
 * @param {"note" | "failure"} kind
 */
export function tell(text, kind = "note") {
  const list = element("messages", HTMLElement);
  if (list.lastChild?.textContent === text) return;
  list.appendChild(make("li", { textContent: text, className: kind })).scrollIntoView({ block: "nearest" });
}

/**
 * Nothing in a COM file tells whether it is for DOS or for an 8-bit CP/M.
 * @param {string} name
 * @returns {[string, string][]}
 */
function waysToRun(name) {
  if (!PROGRAM.test(name)) return [];
  return name.endsWith(".COM") ? [["Run", name], ["Run as 8-bit", `CPM80 ${name}`]] : [["Run", name]];
}

/**
 * @param {import("./drives.js").Drives} drives
 * @param {(command: string) => void} obey
 */
export function showDisks({ shelf, b }, obey) {
  const options = shelf.map((disk) => new Option(disk.name, disk.id, false, disk === b));
  element("disks", HTMLSelectElement).replaceChildren(...options, new Option("A new, empty disk", ""));
  /** @param {string} text @param {[string, string][]} actions Each button's label and command. */
  const row = (text, actions) => {
    const item = make("li", { textContent: text });
    for (const [label, command] of actions) {
      item.append(make("button", { textContent: label, ariaLabel: `${label} ${text}`, onclick: () => obey(command) }));
    }
    return item;
  };
  const files = Fat.of(b.bytes)?.list();
  const rows = files?.map(({ name, isFolder }) => (isFolder ? row(`${name}\\`, []) : row(name, waysToRun(name))));
  element("files", HTMLElement).replaceChildren(...(rows ?? [row("Its files", [["List", "DIR"]])]));
}

/** @param {import("./store.js").Disk} disk */
export function download({ name, bytes }) {
  const href = URL.createObjectURL(new Blob([bytes]));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
