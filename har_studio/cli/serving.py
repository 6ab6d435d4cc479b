"""The command that starts the app."""

import sys
from typing import Annotated

from typer import Option

from har_studio.cli.common.console import say


def serve(
    port: Annotated[int, Option(min=1, max=65535, metavar="N", help="The port.")] = 8501,
    address: Annotated[str, Option(metavar="A", help="The address to listen on.")] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open a browser, if run from a terminal.")] = True,
) -> None:
    """Start the app."""
    from har_studio import server
    from har_studio.core.studio import open_studio
    from har_studio.services.accounts.sign_ins import any_account
    from har_studio.web.auth.site import is_loopback

    with open_studio().reading() as session:
        has_accounts = any_account(session)
    if not is_loopback(address) and not has_accounts:
        say(
            "Beyond loopback everything needs a sign-in, and there is no account yet. Add one "
            "with: har-studio accounts add NAME --role administrator"
        )
    server.serve(port, address, open_browser=browser and sys.stdout.isatty())
