// Runs before a page's own scripts, and lets a test wait until Streamlit has come to rest.
{
  const STILL_MS = 250;
  const UNFINISHED = "[data-stale=true], [data-testid=stSkeleton]";
  let isAnswerDue = false;

  // On a busy machine the server may be slow to say that it has begun a run.
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    isAnswerDue = true;
    this.addEventListener("message", () => (isAnswerDue = false), { once: true });
    return send.call(this, data);
  };

  const layout = () =>
    [...document.querySelectorAll("[data-testid=stElementContainer], details")]
      .map((element) => element.getBoundingClientRect())
      .map((box) => `${box.top},${box.height}`)
      .join();

  const isBusy = () =>
    isAnswerDue ||
    !document.querySelector("[data-test-script-state=notRunning]") ||
    [...document.querySelectorAll(UNFINISHED)].some((element) => element.checkVisibility());

  let last = { wait: null, layout: "", since: 0 };
  /** Polled. `wait` names one wait, so that stillness before it began does not count. */
  window.isStill = (wait) => {
    const now = { wait, layout: layout(), since: performance.now() };
    if (isBusy() || now.wait !== last.wait || now.layout !== last.layout) last = now;
    return now.since - last.since >= STILL_MS;
  };
}
