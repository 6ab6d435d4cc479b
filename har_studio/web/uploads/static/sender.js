/**
 * Sends files piece by piece, and goes on by itself after a lost connection. It uses no DOM.
 *
 * The server says how many bytes it has of a file, and their checksum. Whenever that is more than
 * was known, as after a reload or a lost answer, the file's own bytes must give the same checksum.
 */

import { checksum } from "./checksum.js";

/** @import { Dropped } from "./dropped.js" */
/**
 * @typedef {{id: number, name: string, size: number, received: number, checksum: number,
 *   endChecksum: number}} Held What the server holds of a file.
 * @typedef {{file: Blob, held: Held, isEndSent: boolean}} Transfer
 * @typedef {{small: number, start: number, end: number, piece: number}} Sizes
 */

const SMALLEST_PIECE = 2 ** 17;
const PIECE_MS = 2000;
const TIMEOUT_MS = 90_000;
const RETRY_MS = 1000;
/** On a fast link the rest of a file would keep the server too busy to draw the cards. */
const CARDS_FIRST_MS = 1200;
const OFFLINE = "The server cannot be reached. The upload goes on by itself when it is back.";
const SIGNED_OUT = "You are signed out. Sign in again in another tab, and the upload goes on.";

/** @param {number} ms */
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

/** A failure that trying again would not mend. */
class Refusal extends Error {}
/** A failure that passes, and what to say meanwhile. */
class Interruption extends Error {}

export class Sender {
  /** @type {Transfer[]} */
  transfers = [];
  /** What is being done or waited for, besides sending. */
  status = "";
  /** @type {string[]} What went wrong, or was passed over, since the last drop. */
  notes = [];
  /** @type {number[]} The ids of the files that were dropped. */
  dropped = [];
  /** Called after any change. */
  onChange = () => {};
  /** Called when the page has something new to show. */
  onNews = () => {};

  /** @type {Dropped[][]} */
  #drops = [];
  /** @type {Set<number>} */
  #sent = new Set();
  #isRunning = false;

  /** @param {string} rootUrl @param {Sizes} sizes */
  constructor(rootUrl, sizes) {
    this.rootUrl = rootUrl;
    this.sizes = sizes;
    this.pieceBytes = sizes.start;
    this.largestPiece = sizes.piece;
  }

  get isBusy() {
    return this.#isRunning;
  }

  /** Whether it has sent a file, or is sending it. @param {number} id */
  hasSent(id) {
    return this.#sent.has(id);
  }

  /** @param {string} reason */
  refuse(reason) {
    this.notes = [reason];
    this.onChange();
  }

  /** Sends files. The promise ends when nothing is left to send. @param {Dropped[]} files */
  async add(files) {
    if (!files.length) return this.refuse("There are no files in what was dropped.");
    this.notes = [];
    this.#drops.push(files);
    if (this.#isRunning) return;
    this.#isRunning = true;
    while (this.#drops.length || this.transfers.length) {
      try {
        await this.#step();
        this.#say("");
      } catch (error) {
        this.#say(error instanceof Interruption ? error.message : OFFLINE);
        await pause(RETRY_MS);
      }
    }
    this.#isRunning = false;
    this.onChange();
  }

  /** Every file's start goes before the rest of any, so that all cards come early. */
  async #step() {
    if (this.#drops.length) {
      await this.#admit(this.#drops[0]).catch((error) => this.#note("Nothing was sent.", error));
      this.#drops.shift();
      return;
    }
    const starting = this.transfers.find((each) => this.#isStarting(each));
    const transfer = starting ?? this.transfers[0];
    const isRefused = await this.#sendPiece(transfer).then(
      () => false,
      (error) => this.#note(`${transfer.held.name} was not sent.`, error),
    );
    const isOver = isRefused || transfer.held.received === transfer.held.size;
    if (isRefused) this.#sent.delete(transfer.held.id);
    if (isOver) this.transfers = this.transfers.filter((each) => each !== transfer);
    const haveCards = starting && !this.transfers.some((each) => this.#isStarting(each));
    if (haveCards || (isOver && !starting)) this.onNews();
    if (haveCards && this.transfers.length) await pause(CARDS_FIRST_MS);
  }

  /** Whether it lacks bytes that its preview needs. @param {Transfer} transfer */
  #isStarting({ held }) {
    return held.received < (held.size <= this.sizes.small ? held.size : this.sizes.start);
  }

  /** Goes on with the files that the server knows, and begins the others. @param {Dropped[]} drop */
  async #admit(drop) {
    /** @type {Set<Held>} */
    const known = new Set(await this.#ask("GET", "files"));
    /** @type {(Dropped & {end: number, held?: Held})[]} */
    const files = [];
    for (const { name, file } of drop) {
      const end = await checksum(file.slice(-this.sizes.end));
      const held = await this.#findAmong(known, name, file, end);
      if (held) known.delete(held);
      files.push({ name, file, end, held });
    }
    const fresh = files.filter(({ held }) => !held);
    const listed = JSON.stringify(fresh.map(({ name, file, end }) => [name, file.size, end]));
    /** @type {Held[]} */
    const begun = fresh.length ? await this.#ask("POST", "files", listed) : [];
    for (const { file, held: old } of files) {
      const held = old ?? /** @type {Held} */ (begun.shift());
      this.dropped.push(held.id);
      this.#sent.add(held.id);
      this.transfers = this.transfers.filter((each) => each.held.id !== held.id);
      const isEndSent = held.size <= this.sizes.small || held.received > 0;
      if (held.received < held.size) this.transfers.push({ file, held, isEndSent });
      else if (old && drop.length === 1) this.notes.push(`${held.name} is here already.`);
    }
    if (!this.transfers.some((each) => this.#isStarting(each))) this.onNews();
  }

  /** @param {Set<Held>} known @param {string} name @param {Blob} file @param {number} end */
  async #findAmong(known, name, file, end) {
    for (const held of known) {
      if (held.name !== name || held.size !== file.size || held.endChecksum !== end) continue;
      const report = (/** @type {number} */ share) =>
        this.#say(`Checking that ${name} is the same file: ${Math.floor(share * 100)}%`);
      if ((await checksum(file.slice(0, held.received), 0, report)) === held.checksum) return held;
    }
    if ([...known].some((held) => held.name === name && held.received < held.size)) {
      this.notes.push(`${name} is not the file that was begun under this name, so it starts anew.`);
    }
  }

  /** @param {Transfer} transfer */
  async #sendPiece(transfer) {
    const { file, held } = transfer;
    if (!transfer.isEndSent) {
      await this.#ask("PUT", `files/${held.id}/end`, file.slice(-this.sizes.end));
      transfer.isEndSent = true;
    }
    const isLarge = held.size > this.sizes.small;
    const until = isLarge && this.#isStarting(transfer) ? this.sizes.start : held.size;
    const piece = file.slice(held.received, Math.min(held.received + this.pieceBytes, until));
    const began = performance.now();
    this.pieceBytes = Math.max(this.pieceBytes >> 1, SMALLEST_PIECE); // It stays so if this fails.
    const offset = { "Upload-Offset": String(held.received) };
    /** @type {Held & {isConflict?: boolean}} */
    const now = await this.#ask("PATCH", `files/${held.id}`, piece, offset);
    if (now.isConflict) {
      const from = now.received < held.received ? { received: 0, checksum: 0 } : held;
      const own = await checksum(file.slice(from.received, now.received), from.checksum);
      if (own !== now.checksum) throw new Refusal("Another tab sends other bytes under its name.");
    } else {
      const fitting = Math.round((piece.size * PIECE_MS) / (performance.now() - began + 1));
      this.pieceBytes = Math.min(Math.max(fitting, this.pieceBytes), this.largestPiece);
    }
    transfer.held = now;
  }

  /**
   * Returns the server's answer, or throws a Refusal or an Interruption.
   * @param {string} method @param {string} path @param {Blob | string} [body]
   */
  async #ask(method, path, body, more = {}) {
    const headers = { "X-HAR-Studio": "1", ...more };
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(this.rootUrl + path, { method, body, headers, signal }).catch(
      async () => {
        // A file that cannot be read fails in the same way as a lost connection.
        if (body instanceof Blob) await body.arrayBuffer();
        throw new Interruption(OFFLINE);
      },
    );
    const { ok, status } = response;
    const answer = await response.json().catch(() => null);
    if (ok && answer) return answer;
    if (status === 409 && answer) return { ...answer, isConflict: true };
    if (status === 401) throw new Interruption(SIGNED_OUT);
    if (status === 413 && body instanceof Blob && body.size > SMALLEST_PIECE) {
      this.largestPiece = Math.max(body.size >> 1, SMALLEST_PIECE);
      throw new Interruption("A proxy takes only small pieces.");
    }
    if (status === 507) throw new Interruption(`${answer?.message} The upload waits for that.`);
    if (ok || status >= 500 || status === 408 || status === 429) throw new Interruption(OFFLINE);
    throw new Refusal(answer?.message ?? `The server refused it, with status ${status}.`);
  }

  /** Notes a lasting failure, and passes any other on. @param {string} lead @param {unknown} error */
  #note(lead, error) {
    if (error instanceof Interruption) throw error;
    const unread = "The browser cannot read it. Check that it was not moved, changed or unplugged.";
    this.notes.push(`${lead} ${error instanceof Refusal ? error.message : unread}`);
    return true;
  }

  /** @param {string} status */
  #say(status) {
    this.status = status;
    this.onChange();
  }
}
