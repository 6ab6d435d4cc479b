/** One channel's plot: its axes on one scale, over a tint of the labels. */

import { channelOf } from "../signals.js";
import { firstIndex } from "../spans.js";
import { NO_DATA } from "../store/spans.js";
import { GUTTER_PX } from "../view.js";
import { AXIS_COLOURS } from "./pen.js";

/** @import { Editor } from "../editor.js" */
/** @import { Row } from "./layout.js" */
/** @import { Channels, Tile } from "../signals.js" */
/** @import { Span } from "../spans.js" */
/** @import { Range } from "../view.js" */
/** @import { Pen } from "./pen.js" */
/** @typedef {NonNullable<Channels[string]>} Series */
/** @typedef {Range & {series: Series, binMs: number}} Block */

// Coarser than this, the loaded data would be drawn as a block of colour.
const COARSEST_BIN_PX = 60;
const DOTS_FROM_PX = 7;
// Kept free above the signal, so that the title covers no peak.
const TITLE_PX = 19;

/** @param {Pen} pen @param {Editor} editor @param {Row} row @param {Span[]} spans those in view */
export function drawSignal(pen, editor, row, spans) {
  const { view } = editor;
  const blocks = loadedBlocks(editor, row.name);
  const [low, high] = yRange(editor, row, blocks);
  /** @param {number} value */
  const yOf = (value) => row.top + ((high - value) / (high - low)) * row.height;
  pen.inside(row, () => {
    for (const span of spans) {
      const [left, right] = [view.nearX(span.start), view.nearX(span.end)];
      if (span.label === NO_DATA) pen.hatch(left, right, row);
      else pen.box(left, right, row.top, row.height, editor.colourOf(span.label), 0.11);
    }
  });
  drawScale(pen, row, low, high, yOf);
  pen.inside(row, () => {
    for (const block of blocks) {
      block.series.low.forEach((_, axis, axes) => {
        const colour = axes.length > 1 ? AXIS_COLOURS[axis] : pen.theme.text;
        Object.assign(pen.context, { fillStyle: colour, strokeStyle: colour, globalAlpha: 0.85 });
        if (block.series.raw) traceSamples(pen, editor, block, axis, yOf);
        else fillEnvelope(pen, block, axis, (ms) => view.xOf(ms), yOf);
      });
    }
  });
  const { title, unit } = channelOf(editor.store.recording, row.name);
  const name = `${title} (${unit})${editor.fixed.has(row.name) ? " · fixed" : ""}`;
  let x = GUTTER_PX + 6;
  x += pen.write(name, x, row.top + 10, { backed: true }) + 6;
  if ((blocks[0]?.series.low.length ?? 0) < 3) return;
  AXIS_COLOURS.forEach((colour, axis) => {
    x += pen.write("xyz"[axis], x, row.top + 10, { colour, bold: true, backed: true }) + 6;
  });
}

/**
 * A bar from each bin's lowest to its highest value, so that no peak is lost.
 * @param {Pen} pen @param {Block} block @param {number} axis
 * @param {(ms: number) => number} xOf @param {(value: number) => number} yOf
 */
export function fillEnvelope({ context }, block, axis, xOf, yOf) {
  const { timeMs } = block.series;
  const [low, high] = [block.series.low[axis], block.series.high[axis]];
  const ratio = devicePixelRatio;
  const [first, last] = rowsOf(block);
  for (let at = first; at < last; at++) {
    if (Number.isNaN(low[at])) continue;
    // Reaching to the bin before keeps a steep line whole.
    const before = at > 0 && !Number.isNaN(low[at - 1]) ? at - 1 : at;
    const top = yOf(Math.max(low[before], high[at]));
    const bottom = yOf(Math.min(high[before], low[at]));
    const endMs = at + 1 < timeMs.length ? timeMs[at + 1] : timeMs[at] + block.binMs;
    const left = Math.round(xOf(Math.max(timeMs[at], block.start)) * ratio);
    const across = Math.max(Math.round(xOf(Math.min(endMs, block.end)) * ratio) - left, 1);
    // Whole device pixels are sharper, and much quicker to fill.
    const upper = Math.round((top - 0.5) * ratio);
    const down = Math.max(Math.round((bottom + 0.5) * ratio) - upper, 1);
    context.fillRect(left / ratio, upper / ratio, across / ratio, down / ratio);
  }
}

/**
 * Returns the detailed signal where it is loaded, and the coarse one on either side.
 * @param {Editor} editor @param {string} channel @returns {Block[]}
 */
function loadedBlocks({ feed, view }, channel) {
  /** @type {(tile: Tile | null, from: number, to: number) => Block[]} */
  const block = (tile, from, to) => {
    const series = tile?.channels[channel];
    const [start, end] = [Math.max(from, view.start), Math.min(to, view.end)];
    if (!tile || !series || end <= start) return [];
    const tooCoarse = !series.raw && tile.binMs > COARSEST_BIN_PX * view.msPerPx;
    return tooCoarse ? [] : [{ series, start, end, binMs: tile.binMs }];
  };
  const { start, end } = feed.detail ?? { start: 0, end: 0 };
  return [
    ...block(feed.detail, start, end),
    ...block(feed.whole, 0, start),
    ...block(feed.whole, end, view.durationMs),
  ];
}

/** The rows in a block, and the one before it. @param {Block} block */
function rowsOf({ series: { timeMs }, start, end }) {
  const first = firstIndex(timeMs.length, (at) => timeMs[at] > start);
  return [Math.max(first - 1, 0), firstIndex(timeMs.length, (at) => timeMs[at] >= end)];
}

/** @param {Editor} editor @param {Row} row @param {Block[]} blocks */
function yRange(editor, { name: channel, height }, blocks) {
  const before = editor.yRanges.get(channel);
  if (before && editor.fixed.has(channel)) return before;
  let [low, high] = [Infinity, -Infinity];
  for (const block of blocks) {
    const [first, last] = rowsOf(block);
    block.series.low.forEach((lows, axis) => {
      const highs = block.series.high[axis];
      for (let at = first; at < last; at++) {
        if (lows[at] < low) low = lows[at];
        if (highs[at] > high) high = highs[at];
      }
    });
  }
  if (low > high) return before ?? [-1, 1];
  const length = Math.max(high - low, channelOf(editor.store.recording, channel).minRange);
  const bottom = channel === "std" ? 0 : (low + high - length) / 2;
  const top = Math.max(bottom + length, high);
  /** @type {[number, number]} */
  const range = [
    bottom - 0.07 * length,
    top + (length * TITLE_PX) / Math.max(height - TITLE_PX, TITLE_PX),
  ];
  editor.yRanges.set(channel, range);
  return range;
}

/**
 * @param {Pen} pen @param {Row} row @param {number} low @param {number} high
 * @param {(value: number) => number} yOf
 */
function drawScale(pen, row, low, high, yOf) {
  // A low row gets closer marks, or it would have only the one at 0.
  const least = (high - low) / Math.max(row.height / 22, Math.min(row.height / 12, 4), 2.5);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    const y = yOf(count * step);
    pen.box(GUTTER_PX, pen.width, y, 0, pen.theme.text, 0.09);
    const fits = y > row.top + 4 && y < row.top + row.height - 2;
    if (fits) pen.caption((count * step).toFixed(decimals), y);
  }
}

/**
 * @param {Pen} pen @param {Editor} editor @param {Block} block @param {number} axis
 * @param {(value: number) => number} yOf
 */
function traceSamples({ context }, { view }, block, axis, yOf) {
  const { timeMs } = block.series;
  const values = block.series.low[axis];
  const [first, last] = rowsOf(block);
  const dotted = (timeMs[first + 1] - timeMs[first]) / view.msPerPx >= DOTS_FROM_PX;
  context.beginPath();
  for (let at = first; at < Math.min(last + 1, timeMs.length); at++) {
    if (Number.isNaN(values[at])) continue;
    const [x, y] = [view.xOf(timeMs[at]), yOf(values[at])];
    if (at === first || Number.isNaN(values[at - 1])) context.moveTo(x, y);
    else context.lineTo(x, y);
    if (dotted) context.fillRect(x - 2, y - 2, 4, 4);
  }
  Object.assign(context, { lineWidth: 1.25, lineJoin: "bevel", globalAlpha: 1 });
  context.stroke();
}
