/** A queue of the spans on which two people disagree, and choosing between them. */

import { nextItem } from "./input/commands.js";
import { Queue } from "./queue.js";
import { labelText } from "./spans.js";
import { within } from "./store/spans.js";

/** @import { Editor } from "./editor.js" */
/** @import { Item } from "./queue.js" */
/** @import { Store } from "./spans.js" */

export class Disputes extends Queue {
  /** What each of the two checked. @type {Awaited<ReturnType<Store["assistant"]["disputes"]>>["people"]} */
  people = [];
  /** @type {Map<Item, string[]>} */
  #labels = new Map();

  /** @param {Store} store @param {() => void} onChange @param {[number, number]} pair */
  constructor(store, onChange, pair) {
    super(store, onChange);
    this.pair = pair;
  }

  /** @override */
  async fetch() {
    const { people, differences, tierDifferences, cleared } = await this.store.assistant.disputes(
      ...this.pair,
    );
    this.people = people;
    const ofActivity = differences.map(([start, end, ...labels]) => {
      const reasons = labels.map((label, side) => `${people[side].name}: ${labelText(label)}`);
      const own = new Set(within(cleared, start, end).map((span) => labelText(span.label)));
      if (own.size) reasons.push(`You had: ${[...own].join(", ")}`);
      const transition = this.store.labels.some(
        ({ name, kind }) => kind === "transition" && labels.includes(name),
      );
      const item = { start, end, label: labels[0], priority: 0, reasons, transition };
      this.#labels.set(item, labels);
      return item;
    });
    const ofTiers = this.store.tierTracks.flatMap((track) =>
      (tierDifferences[track.tier.key] ?? []).map(([start, end, ...keys]) => {
        const labels = keys.map((key) => track.nameOf(key));
        const reasons = labels.map((label, side) => `${people[side].name}: ${labelText(label)}`);
        const [label, tier] = [track.tier.name, track.tier.key];
        const item = { start, end, label, tier, priority: 0, reasons, transition: false };
        this.#labels.set(item, labels);
        return item;
      }),
    );
    return [...ofActivity, ...ofTiers];
  }

  /** @override @param {Item} item */
  isDone(item) {
    const track = this.store.tierTracks.find(({ tier }) => tier.key === item.tier) ?? this.store;
    return track.isChecked(item.start, item.end);
  }

  /** @override @param {Item} item */
  labelsOf(item) {
    return item.tier ? [item.label] : super.labelsOf(item);
  }

  /** @override */
  follow() {
    if (this.all?.some((item) => item.tier)) this.recheck({ start: 0, end: Infinity });
    super.follow();
  }

  /** Disagreements stay in order of time. @override */
  bringContinuationForward() {}

  /** @override @param {Item} item */
  transitionsIn(item) {
    return item.transition ? [item] : [];
  }

  /** Takes one side in the current dispute, and moves on. @param {Editor} editor @param {number} side */
  choose(editor, side) {
    const { current } = this;
    const label = current && this.#labels.get(current)?.[side];
    const { selection } = editor;
    if (!label || selection?.start !== current.start || selection.end !== current.end) {
      return editor.showMessage("Go to a disagreement first: press N, or click one in the list.");
    }
    editor.tiers.activate(current.tier ?? null);
    editor.track.relabel(current.start, current.end, label);
    nextItem(editor);
  }
}
