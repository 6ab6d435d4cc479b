"""Closing an open tab's connection when its sign-in ends.

Callbacks, fragments and dialogs outlive the run that made them, but each needs a message from
the tab. So the sign-in is checked at every message, and at intervals for a tab that is idle.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from har_studio.web.streamlit_internals import WEBSOCKET_PROTOCOL, reload_message

CHECK_EVERY_S = 2


async def serve_while(
    is_signed_in: Callable[[], Awaitable[bool]],
    app: ASGIApp,
    scope: Scope,
    receive: Receive,
    send: Send,
) -> None:
    ended = False

    async def checked_receive() -> Message:
        nonlocal ended
        while True:
            message = None
            with suppress(TimeoutError):
                async with asyncio.timeout(CHECK_EVERY_S):
                    message = await receive()
            if message and message["type"] != "websocket.receive":
                return message
            if not await is_signed_in():
                ended = True
                return {"type": "websocket.disconnect", "code": 1008}
            if message:
                return message

    async def checked_send(message: Message) -> None:
        # A tab that has gone shows at the next receive. After a failed send, Streamlit would take
        # that receive's error for a text frame, and log a traceback.
        with suppress(OSError):
            if not ended:
                await send(message)

    await app(scope, checked_receive, checked_send)
    if ended:
        await _reload(receive, send)


async def redirect_to_sign_in(scope: Scope, receive: Receive, send: Send) -> None:
    """Reload a tab that reconnects without a sign-in. If refused, it would stay on screen."""
    await receive()
    protocol = WEBSOCKET_PROTOCOL if WEBSOCKET_PROTOCOL in scope.get("subprotocols", ()) else None
    await send({"type": "websocket.accept", "subprotocol": protocol})
    await _reload(receive, send)


async def _reload(receive: Receive, send: Send) -> None:
    """Have the tab ask for its own address again, which leads to the form and then back."""
    with suppress(OSError, RuntimeError):  # The tab may be gone.
        await send({"type": "websocket.send", "bytes": reload_message()})
        # If we hung up, a tab that stays for its unsaved edits would call back and be asked again.
        while (await receive())["type"] != "websocket.disconnect":
            pass
