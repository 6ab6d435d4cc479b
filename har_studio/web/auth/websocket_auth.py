"""Ending an open tab's connection with its sign-in.

Callbacks, fragments and dialogs outlive the run that made them, but each needs a message from
the tab. So the sign-in is checked at every message, and at intervals for a tab that is idle.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

CHECK_EVERY_S = 2


async def serve_while(
    holds: Callable[[], Awaitable[bool]], app: ASGIApp, scope: Scope, receive: Receive, send: Send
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
            if not await holds():
                ended = True
                return {"type": "websocket.disconnect", "code": 1008}
            if message:
                return message

    async def checked_send(message: Message) -> None:
        if not ended:
            await send(message)

    await app(scope, checked_receive, checked_send)
    if ended:
        await _reload(receive, send)


async def turn_away(scope: Scope, receive: Receive, send: Send) -> None:
    """For a tab that comes back without a sign-in. Refused outright, it would stay on screen."""
    await receive()
    protocol = "streamlit" if "streamlit" in scope.get("subprotocols", ()) else None
    await send({"type": "websocket.accept", "subprotocol": protocol})
    await _reload(receive, send)


async def _reload(receive: Receive, send: Send) -> None:
    """Have the tab ask for its own address again, which leads to the form and then back."""
    order = ForwardMsg()
    order.auth_redirect.SetInParent()
    with suppress(OSError, RuntimeError):  # The tab may be gone.
        await send({"type": "websocket.send", "bytes": order.SerializeToString()})
        # If we hung up, a tab that stays for its unsaved edits would call back and be asked again.
        while (await receive())["type"] != "websocket.disconnect":
            pass
