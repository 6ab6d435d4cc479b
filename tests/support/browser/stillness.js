// Runs before a page's own scripts, and tells a test when Streamlit has finished redrawing.
// A tab that another opens keeps its first, empty window, in which this would then run twice.
if (location.href !== "about:blank") {
  // Longer than the delays with which Streamlit's front end batches input and output.
  const QUIET_MS = 100;
  const UNFINISHED = "[data-stale=true], [data-testid=stSkeleton]";
  // Field numbers and a status from Streamlit's BackMsg, ClientState and ForwardMsg.
  const [RERUN_SCRIPT, IS_AUTO_RERUN, NEW_SESSION, SCRIPT_FINISHED] = [11, 6, 4, 6];
  const FINISHED_EARLY_FOR_RERUN = 2;

  /** The run that the last input asked for: "requested", "running", or null once it has ended. */
  let run = null;
  /** Messages that arrive while a mouse button is down, or null when none is. */
  let held = null;
  let changedAt = 0;
  const changed = () => {
    changedAt = performance.now();
  };

  /** Returns the top-level fields of a protobuf message, which must be varints or bytes. */
  function fieldsOf(data) {
    const [bytes, fields] = [new Uint8Array(data), new Map()];
    let at = 0;
    const varint = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * varint());
    while (at < bytes.length) {
      const [tag, value] = [varint(), varint()];
      fields.set(tag >> 3, tag & 7 ? bytes.subarray(at, at + value) : value);
      if (tag & 7) at += value;
    }
    return fields;
  }

  // The page shows that a script runs only once the server says so, which on a busy machine is late.
  window.WebSocket = class extends WebSocket {
    constructor(...values) {
      super(...values);
      this.addEventListener("close", () => {
        run = null;
      });
      this.addEventListener("message", (event) => {
        if (held) {
          event.stopImmediatePropagation();
          held.push(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
          return;
        }
        const fields = fieldsOf(event.data);
        const status = fields.get(SCRIPT_FINISHED) ?? FINISHED_EARLY_FOR_RERUN;
        if (run && fields.has(NEW_SESSION)) run = "running";
        if (run === "running" && status !== FINISHED_EARLY_FOR_RERUN) run = null;
        changed();
      });
    }

    send(data) {
      const rerun = fieldsOf(data).get(RERUN_SCRIPT);
      // A fragment's timer gets no answer if the fragment has gone.
      if (rerun && !fieldsOf(rerun).get(IS_AUTO_RERUN)) run = "requested";
      super.send(data);
    }
  };

  // A job that ends redraws the page unasked. That must not move a button between press and release.
  const listen = (types, listener) => {
    for (const type of types) addEventListener(type, listener, { capture: true });
  };
  listen(["pointerdown"], () => {
    held ??= [];
  });
  listen(["pointerup", "pointercancel"], () =>
    setTimeout(() => {
      const deliveries = held ?? [];
      held = null;
      for (const deliver of deliveries) deliver();
    }),
  );

  listen(["pointerup", "keydown", "input", "scroll"], changed);
  new MutationObserver(changed).observe(document, { subtree: true, childList: true });

  // Without a GPU, spinners and fades take much of the browser's time.
  const noMotion = new CSSStyleSheet();
  noMotion.replaceSync(`*, ::before, ::after {
    animation-duration: 0s !important; animation-iteration-count: 1 !important;
    transition-duration: 0s !important;
  }`);
  document.adoptedStyleSheets.push(noMotion);

  function isBusy(app) {
    const isScriptRunning =
      app.dataset.testConnectionState === "CONNECTED" &&
      app.dataset.testScriptState !== "notRunning";
    return (
      run !== null ||
      isScriptRunning ||
      app.dataset.testScriptState === "initial" ||
      document.fonts.status === "loading" ||
      document.getAnimations().some((animation) => animation.playState === "running") ||
      [...document.querySelectorAll(UNFINISHED)].some((element) => element.checkVisibility())
    );
  }

  window.isStill = () => {
    if (!document.getElementById("root")) return true; // Not a Streamlit page.
    const app = document.querySelector("[data-testid=stApp]");
    if (!app || isBusy(app)) changed();
    return performance.now() - changedAt >= QUIET_MS;
  };

  /** Scrolling closes an open list, and its event comes a frame late: so do it before the click. */
  window.reveal = (element) => {
    const { top } = element.getBoundingClientRect();
    element.scrollIntoViewIfNeeded();
    if (element.getBoundingClientRect().top !== top) changed();
    return window.isStill();
  };
}
