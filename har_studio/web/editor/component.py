"""The timeline editor as a Streamlit component. It talks to its own routes, not to the page."""

from dataclasses import dataclass
from uuid import uuid4

import streamlit as st

from har_studio.web.routing import route_root

HEADING_KEY, MENU_KEY = "review-heading", "review-menu"

# The editor gets the window: a low heading, with the menu beside the recording's facts.
_PAGE_STYLE = f"""<style>
[data-testid=stMainBlockContainer]:has(.st-key-{HEADING_KEY}) {{ padding: 3.9rem 1.5rem 0; }}
.st-key-{HEADING_KEY} {{ position: relative; }}
.st-key-{HEADING_KEY} h1 {{ padding: 0 0 1rem; font-size: 1.45rem; }}
.st-key-{MENU_KEY} button {{ min-height: 1.9rem; padding-block: 0; }}
@media (min-width: 900px) {{
  .st-key-{HEADING_KEY} > :has(> .st-key-{MENU_KEY}) {{ position: absolute; top: 3rem; right: 0; }}
}}
</style>"""

_LOADER = """
export default function ({ parentElement, data }) {
  const main = import(new URL(`${data.rootPath}bundle.js`, location.origin).href);
  main.then(
    async ({ mount, STYLE }) => {
      const editor = await mount(parentElement, data, STYLE);
      if (data.goTo) editor?.goTo(data.goTo);
    },
    () => parentElement.append("The editor could not be loaded. Reload the page."),
  );
  return () => main.then(({ unmount }) => unmount(parentElement), () => {});
}
"""

_FIND_EDITOR = """
function findEditor() {
  const inside = document.querySelectorAll("[class*='st-key-editor-'] *");
  const root = [...inside].find((each) => each.shadowRoot)?.shadowRoot;
  return root?.querySelector("[data-testid=editor]")?.editor;
}
"""
_SAVING_READER = """
export default function ({ setStateValue }) {
  let told;
  const timer = setInterval(() => {
    const why = findEditor()?.store.whyUnsaved;
    if (why !== told) setStateValue("why", (told = why));
  }, 50);
  return () => clearInterval(timer);
}
"""
_SELECTION_READER = """
export default function ({ data, setStateValue }) {
  const editor = findEditor();
  const range = editor?.selection ?? editor?.view;
  if (range && !data.known) setStateValue("span", [range.start, range.end]);
}
"""
_GO_TO = "editor-go-to"


@dataclass(frozen=True)
class Choice:
    """Whose labels are shown: a read-only `view`, or else one's own draft.

    Beside the draft, a `pair` of people may be shown.
    """

    view: str = ""
    pair: tuple[int, int] | None = None


def go_to(start_ms: int, end_ms: int) -> None:
    """Have the open editor select and show a span, when it is next drawn."""
    # The id makes a second request for the same span differ from the first.
    st.session_state[_GO_TO] = {"start": start_ms, "end": end_ms, "id": uuid4().hex}


def selected_span(key: str) -> tuple[int, int] | None:
    """Return the editor's selection or else its view, once a key; None until it answers."""
    reader = st.components.v2.component("timeline_selection", js=_FIND_EDITOR + _SELECTION_READER)
    known = bool(st.session_state.get(key, {}).get("span"))
    span = reader(key=key, data={"known": known}, on_span_change=lambda: None).span
    return (round(span[0]), round(span[1])) if span else None


def why_unsaved(key: str) -> str | None:
    """Return why some edits are not saved, or "" if all are. None until the editor answers."""
    reader = st.components.v2.component("timeline_saving", js=_FIND_EDITOR + _SAVING_READER)
    why: str | None = reader(key=key, on_why_change=lambda: None).why
    return why


def mount_options(recording_id: int, choice: Choice) -> dict[str, object]:
    """Return what the editor's `mount` takes."""
    return {
        "rootPath": route_root(st.get_option("server.baseUrlPath"), "editor/"),
        "recordingId": recording_id,
        "labels": choice.view,
        "pair": choice.pair,
    }


def timeline_editor(recording_id: int, choice: Choice) -> None:
    st.html(_PAGE_STYLE)
    # Registered at each run, because a module outlives the server that first imported it.
    component = st.components.v2.component("timeline_editor", js=_LOADER)
    parts = ["editor", recording_id, *filter(None, [choice.view]), *(choice.pair or ())]
    data = mount_options(recording_id, choice) | {"goTo": st.session_state.pop(_GO_TO, None)}
    component(key="-".join(map(str, parts)), data=data)
