// The PC's keyboard. It has the US layout, so keys are sent by what they type and not by where
// they lie: the user's own layout then works.

const RELEASED = 0x80;
const EXTENDED = 0xe0;
const SHIFT = 0x2a;
/** Slow enough for the type-ahead buffer of a program that is still loading. */
const MILLISECONDS_FOR_A_KEY = 12;

/** @type {[number, string, string][]} Each row's first scan code, and its plain and shifted keys. */
const ROWS = [
  [0x02, "1234567890-=", "!@#$%^&*()_+"],
  [0x10, "qwertyuiop[]", "QWERTYUIOP{}"],
  [0x1e, "asdfghjkl;'`", 'ASDFGHJKL:"~'],
  [0x2b, "\\zxcvbnm,./", "|ZXCVBNM<>?"],
  [0x39, " ", ""],
];

/** @type {Record<string, number[]>} */
const NAMED = {
  Escape: [0x01],
  Backspace: [0x0e],
  Tab: [0x0f],
  Enter: [0x1c],
  Control: [0x1d],
  Shift: [SHIFT],
  Alt: [0x38],
  ...Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`F${index + 1}`, [0x3b + index]])),
  Pause: [EXTENDED, 0x46],
  Home: [EXTENDED, 0x47],
  ArrowUp: [EXTENDED, 0x48],
  PageUp: [EXTENDED, 0x49],
  ArrowLeft: [EXTENDED, 0x4b],
  ArrowRight: [EXTENDED, 0x4d],
  End: [EXTENDED, 0x4f],
  ArrowDown: [EXTENDED, 0x50],
  PageDown: [EXTENDED, 0x51],
  Insert: [EXTENDED, 0x52],
  Delete: [EXTENDED, 0x53],
};

/**
 * @param {string} key As a KeyboardEvent names it.
 * @returns {{codes: number[], isShifted?: boolean} | undefined}
 */
function find(key) {
  if (Object.hasOwn(NAMED, key)) return { codes: NAMED[key] };
  for (const [first, ...legends] of key.length === 1 ? ROWS : []) {
    const shift = legends.findIndex((row) => row.includes(key));
    if (shift >= 0) return { codes: [first + legends[shift].indexOf(key)], isShifted: shift === 1 };
  }
  return undefined;
}

/** @param {number[]} codes */
const released = (codes) => codes.map((code) => code | RELEASED);

export class Keyboard {
  /** @type {number[][]} */
  #waiting = [];
  /** @type {Map<string, number[]>} The keys that are down, by their place. */
  #held = new Map();
  #send;

  /**
   * @param {HTMLTextAreaElement} field It has the focus, and brings up a phone's keyboard.
   * @param {(codes: number[]) => void} send
   */
  constructor(field, send) {
    this.#send = send;
    field.addEventListener("keydown", (event) => this.#down(event));
    field.addEventListener("keyup", (event) => this.#up(event.code));
    field.addEventListener("blur", () => [...this.#held.keys()].forEach((place) => this.#up(place)));
    // A phone gives no keys, only changes to the text; so does pasting.
    let before = "";
    field.addEventListener("input", (event) => {
      const text = field.value;
      let same = 0;
      while (same < before.length && before[same] === text[same]) same++;
      for (let count = before.length; count > same; count--) this.press("Backspace");
      this.type(text.slice(same));
      before = event instanceof InputEvent && event.isComposing ? text : (field.value = "");
    });
    field.addEventListener("compositionend", () => (before = field.value = ""));
  }

  /** @param {...string} keys They go down in turn, and then come up. */
  press(...keys) {
    const found = keys.flatMap((key) => find(key) ?? []);
    const strokes = found.flatMap(({ codes, isShifted }) => (isShifted ? [[SHIFT], codes] : [codes]));
    this.#queue([...strokes.flat(), ...strokes.reverse().flatMap(released)]);
  }

  /** @param {string} text What the keyboard lacks is left out. */
  type(text) {
    for (const key of text) this.press({ "\n": "Enter", "\t": "Tab" }[key] ?? key);
  }

  /** @param {KeyboardEvent} event */
  #down(event) {
    const found = find(event.key);
    const isPaste = event.ctrlKey && event.shiftKey && event.code === "KeyV";
    const leaves = event.shiftKey && event.key === "Tab";
    if (!found || event.metaKey || event.isComposing || isPaste || leaves) return;
    event.preventDefault();
    // Windows gives AltGr as Ctrl and Alt.
    if (event.getModifierState("AltGraph")) {
      [...this.#held.keys()].forEach((place) => this.#up(place));
    }
    const { codes, isShifted } = found;
    const isShiftDown = [...this.#held.values()].includes(NAMED.Shift);
    const [wanted, restored] = isShifted ? [SHIFT, SHIFT | RELEASED] : [SHIFT | RELEASED, SHIFT];
    const suits = isShifted === undefined || isShifted === isShiftDown;
    this.#queue(suits ? codes : [wanted, ...codes, restored]);
    this.#held.set(event.code, codes);
  }

  /** @param {string} place */
  #up(place) {
    const codes = this.#held.get(place);
    if (codes) this.#queue(released(codes));
    this.#held.delete(place);
  }

  /** @param {number[]} codes */
  #queue(codes) {
    if (this.#waiting.push(codes) === 1) this.#sendNext();
  }

  #sendNext() {
    this.#send(this.#waiting[0]);
    setTimeout(() => {
      this.#waiting.shift();
      if (this.#waiting.length > 0) this.#sendNext();
    }, MILLISECONDS_FOR_A_KEY);
  }
}
