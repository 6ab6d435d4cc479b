"""New tabs in a process that has already loaded Streamlit's and Plotly's scripts."""

from contextlib import contextmanager

from tests.support.browser.harness import USUAL_PORT, new_context


class Opener:
    """An empty tab at the servers' usual address. The tabs that it opens share its process."""

    def __init__(self, browser):
        self.context = new_context(browser)
        self._tab = self.context.new_page()
        self._tab.route("**", lambda route: route.fulfill(body="", content_type="text/html"))
        self._tab.goto(f"http://127.0.0.1:{USUAL_PORT}/opener")
        self._tab.unroute_all()

    @contextmanager
    def new_tab(self):
        """Afterwards only the browser's caches are left: no tab, no cookie and no stored edit."""
        with self._tab.expect_popup() as opened:
            self._tab.evaluate("void open()")
        try:
            yield opened.value
        finally:
            for tab in self.context.pages:
                if tab != self._tab:
                    tab.close()
            self.context.clear_cookies()
            self._tab.evaluate("localStorage.clear()")
