"""Working the timeline editor by time and row, rather than by pixel."""

from playwright.sync_api import expect

#: Two presses of Space would let the cursor run on for as long as the machine takes between them.
PLAY_AND_PAUSE = "({editor: {playback}}) => { playback.toggle(); playback.toggle(); }"


class Timeline:
    def __init__(self, page):
        self.page = page
        self.root = page.get_by_test_id("editor")

    def open(self, server, recording_id):
        self.page.goto(f"{server.url}/review?recording={recording_id}")
        return self.detailed()

    def ask(self, expression):
        """The value of an expression about `e`, the editor, once the next frame is drawn."""
        return self.root.evaluate(f"""async ({{editor: e}}) => {{
            await new Promise(requestAnimationFrame);
            return {expression};
        }}""")

    def until(self, condition):
        self.page.wait_for_function(
            f"({{editor: e}}) => {condition}", arg=self.root.element_handle()
        )

    def detailed(self):
        """Wait for the signal, and for the heading, whose arrival can move the editor."""
        self.page.get_by_test_id("stMain").get_by_test_id("editor").wait_for()
        self.until("e.feed.isDetailed")
        return self

    def saved(self):
        expect(self.root).to_have_attribute("data-save-state", "saved")
        return self

    @property
    def view(self):
        return self.ask("[e.view.start, e.view.end]")

    @property
    def spans(self):
        return self.ask("e.store.spans")

    @property
    def labels(self):
        return [span["label"] for span in self.spans]

    def label_at(self, ms):
        return self.ask(f"e.store.spans[e.store.indexAt({ms})].label")

    def row(self, kind):
        return self.ask(f"e.rows.find(row => row.kind === '{kind}')")

    def point(self, ms, kind):
        row, box = self.row(kind), self.root.locator(".timeline").bounding_box()
        return box["x"] + self.ask(f"e.view.xOf({ms})"), box["y"] + row["top"] + row["height"] / 2

    def click(self, ms, kind):
        self.page.mouse.click(*self.point(ms, kind))

    def drag(self, from_ms, to_ms, kind):
        start, end = self.point(from_ms, kind), self.point(to_ms, kind)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)
