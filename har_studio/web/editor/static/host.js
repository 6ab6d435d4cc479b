/** Fits the editor into the Streamlit page: its URL, its free height and its connection dialog. */

/** @import { Editor } from "./editor.js" */
/** @import { Range } from "./view.js" */

// Browsers limit how often the address may change.
const LINK_EVERY_MS = 250;
const MIN_HEIGHT_PX = 470;
const BELOW_PX = 10;

/**
 * The view that the last recording was opened at and left at. It stays in the URL when another
 * recording is chosen, and must not be applied to that one.
 */
const last = { id: 0, opened: "", left: "" };

/** @param {URLSearchParams} query */
const momentOf = (query) => `${query.get("span")} ${query.get("select")}`;

/** @param {Range} range */
export const rangeText = ({ start, end }) => `${start}-${end}`;

/** Applies the view, the tier and the selection in the URL. @param {Editor} editor */
export function followLink(editor) {
  const query = new URLSearchParams(location.search);
  const { id } = editor.store.recording;
  const moment = momentOf(query);
  const inherited = last.id !== id && [last.opened, last.left].includes(moment);
  Object.assign(last, { id, opened: moment });
  if (inherited) return;
  const [span, selected] = ["span", "select"].map((name) =>
    /^(\d{1,12})-(\d{1,12})$/
      .exec(query.get(name) ?? "")
      ?.slice(1)
      .map(Number),
  );
  if (span) editor.view.show(Math.min(...span), Math.max(...span));
  const tier = editor.tiers.track(query.get("tier") ?? "");
  if (tier) editor.tiers.activate(tier.tier.key);
  if (selected) editor.select(selected[0], selected[1]);
}

/**
 * Keeps the view and the selection in the URL, without rerunning the page.
 * @param {Editor} editor @param {AbortSignal} signal
 */
export function keepLink(editor, signal) {
  const id = String(editor.store.recording.id);
  const page = location.pathname;
  const timer = setInterval(() => {
    const url = new URL(location.href);
    if (url.pathname !== page || url.searchParams.get("recording") !== id) return;
    const { view, selection } = editor;
    const span = view.length < view.durationMs ? view : null;
    for (const [name, range] of Object.entries({ span, select: selection })) {
      if (range) url.searchParams.set(name, rangeText(range));
      else url.searchParams.delete(name);
    }
    last.left = momentOf(url.searchParams);
    if (url.href !== location.href) history.replaceState(history.state, "", url);
  }, LINK_EVERY_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}

/** Makes the editor end where the window does. @param {HTMLElement} root @param {Element} host */
export function fillWindow(root, host) {
  const scrolled = host.closest("[data-testid=stMain]")?.scrollTop ?? 0;
  const free = innerHeight - root.getBoundingClientRect().top - scrolled - BELOW_PX;
  root.style.height = `${Math.max(Math.floor(free), MIN_HEIGHT_PX)}px`;
}

/**
 * Closes the dialog that covers the page when the server is lost, since the editor works offline.
 * @param {AbortSignal} signal @param {() => boolean} isWanted
 */
export function dismissConnectionDialog(signal, isWanted = () => true) {
  const observer = new MutationObserver(() => {
    for (const dialog of document.querySelectorAll("[role=dialog]")) {
      const close = dialog.querySelector("button[aria-label=Close]");
      const isOurs = dialog.textContent?.includes("Connection error") && isWanted();
      if (isOurs && close instanceof HTMLElement) close.click();
    }
  });
  observer.observe(document.body, { childList: true, subtree: true });
  signal.addEventListener("abort", () => observer.disconnect());
}
