from tests.support.browser.harness import ROOT, Server
from tests.support.forks import Fork


class ForkedServer(Server):
    """`streamlit run app.py` as usual, in a process that has already imported the libraries."""

    def launch(self):
        arguments = ["run", "app.py", "--server.headless=true", f"--server.port={self.port}"]
        log = {"stdout": self.log, "stderr": self.log}
        return Fork("streamlit", [*arguments, *self.flags], cwd=ROOT, env=self.environment, **log)
