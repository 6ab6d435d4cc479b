/** Stands in for Streamlit's component until Streamlit has started: its place and its colours. */

import { element } from "./dom.js";

/** @typedef {Record<"light" | "dark", Record<string, string>>} Themes CSS variables by name */

// Where the usual heading ends, so that the editor hardly moves when the heading arrives.
const TOP_PX = innerWidth < 900 ? 203 : 167;
const PLACE = `position: absolute; z-index: 1; inset: ${TOP_PX}px 22.5px auto`;
const LOOK_EVERY_MS = 250;

/**
 * Adds the element to the page. `onNeedless` is called if the page turns out to have no editor.
 * @param {Themes} themes @param {() => void} onNeedless
 */
export function addEarlyHost(themes, onNeedless) {
  const host = element("div");
  host.style.cssText = `${PLACE}; --st-font: "Source Sans", sans-serif`;
  for (const [name, colour] of Object.entries(themes[themeName()])) {
    host.style.setProperty(name, colour);
  }
  const page = document.documentElement;
  page.style.background = host.style.getPropertyValue("--st-background-color");
  page.append(host);
  const path = location.pathname;
  const timer = setInterval(() => {
    if (location.pathname !== path || isDrawnWithoutEditor()) onNeedless();
  }, LOOK_EVERY_MS);
  return {
    parent: host.attachShadow({ mode: "open" }),
    remove() {
      clearInterval(timer);
      page.style.background = "";
      host.remove();
    },
  };
}

function themeName() {
  let chosen = "";
  try {
    chosen = localStorage.getItem(`stActiveTheme-${location.pathname}-v2`) ?? "";
  } catch {
    // Storage is switched off, so no choice was kept.
  }
  if (chosen.includes("Light")) return "light";
  const isDark = chosen.includes("Dark") || matchMedia("(prefers-color-scheme: dark)").matches;
  return isDark ? "dark" : "light";
}

function isDrawnWithoutEditor() {
  const drawn = "[data-test-script-state=notRunning] [data-testid=stElementContainer]";
  return document.querySelector(drawn) && !document.querySelector("[class*='st-key-editor-']");
}
