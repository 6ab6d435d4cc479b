/** Building elements. Strings become text nodes, so users' text is never read as markup. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/**
 * @param {string} title
 * @param {() => unknown} action
 * @param {(Node | string)[]} children
 */
export function button(title, action, ...children) {
  const node = element("button", "", ...children);
  node.type = "button";
  node.title = title;
  node.addEventListener("click", action);
  return node;
}

/** @param {string} key */
export const keycap = (key) => element("kbd", "", key);

/** @param {string} colour */
export function swatch(colour) {
  const node = element("i", "swatch");
  node.style.backgroundColor = colour;
  return node;
}

/** @param {HTMLElement} node @param {boolean} pressed */
export function setPressed(node, pressed) {
  node.setAttribute("aria-pressed", String(pressed));
}

/**
 * Returns a function that refills `parent` only when `state` changes, so that a button is not
 * replaced in the middle of a click.
 * @param {HTMLElement} parent
 * @returns {(state: unknown, build: () => (Node | string)[]) => void}
 */
export function memoizedFill(parent) {
  let shown = "";
  return (state, build) => {
    const wanted = JSON.stringify([state]);
    if (wanted !== shown) parent.replaceChildren(...build());
    shown = wanted;
  };
}
