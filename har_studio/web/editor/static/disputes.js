/** A queue of the spans on which two people disagree, and choosing between them. */

import { nextItem } from "./input/commands.js";
import { Queue } from "./queue.js";
import { labelText } from "./spans.js";

/** @import { Editor } from "./editor.js" */
/** @import { Item } from "./queue.js" */
/** @import { Store } from "./spans.js" */

export class Disputes extends Queue {
  /** What each of the two checked. @type {Awaited<ReturnType<Store["disputes"]>>["people"]} */
  people = [];
  /** @type {Map<Item, string[]>} */
  #labels = new Map();
  /** @type {Set<Item>} */
  #chosen = new Set();
  #isOneOfThem = false;

  /** @param {Store} store @param {() => void} onChange @param {[number, number]} pair */
  constructor(store, onChange, pair) {
    super(store, onChange);
    this.pair = pair;
  }

  /** @override */
  async fetch() {
    const { people, differences, isOneOfThem } = await this.store.disputes(...this.pair);
    [this.people, this.#isOneOfThem] = [people, isOneOfThem];
    return differences.map(([start, end, ...labels]) => {
      const reasons = labels.map((label, side) => `${people[side].name}: ${labelText(label)}`);
      const transition = this.store.labels.some(
        ({ name, kind }) => kind === "transition" && labels.includes(name),
      );
      const item = { start, end, label: labels[0], priority: 0, reasons, transition };
      this.#labels.set(item, labels);
      return item;
    });
  }

  /**
   * If the user is one of the two, every dispute starts out checked, so a choice is needed too.
   * @override @param {Item} item
   */
  isDone(item) {
    return super.isDone(item) && (!this.#isOneOfThem || this.#chosen.has(item));
  }

  /** Takes one side in the current dispute, and moves on. @param {Editor} editor @param {number} side */
  choose(editor, side) {
    const { current } = this;
    const label = current && this.#labels.get(current)?.[side];
    const { selection } = editor;
    if (!label || selection?.start !== current.start || selection.end !== current.end) {
      return editor.showMessage("Go to a disagreement first: press N, or click one in the list.");
    }
    this.#chosen.add(current);
    this.store.relabel(current.start, current.end, label);
    this.recheck(current);
    nextItem(editor);
  }
}
