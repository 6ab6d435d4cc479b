from tests.support.browser.harness import ROOT, USUAL_PORT, Server
from tests.support.forked_workers import reserve_workers
from tests.support.forks import Fork


class ForkedServer(Server):
    """`streamlit run app.py` as usual, in a process that has already imported the libraries."""

    preferred_port = USUAL_PORT

    def launch(self):
        arguments = ["run", "app.py", "--server.headless=true", f"--server.port={self.port}"]
        log = {"stdout": self.log, "stderr": self.log}
        options = {"cwd": ROOT, "env": self.environment, "prepare": reserve_workers, **log}
        return Fork("streamlit", [*arguments, *self.flags], **options)

    def run_command(self, *arguments):
        """Run the command line on this server's home."""
        options = {"cwd": ROOT, "env": self.environment, "stdout": self.log, "stderr": self.log}
        command = Fork("har_studio", [*map(str, arguments)], **options)
        assert command.wait() == 0, self.log.read_text()
