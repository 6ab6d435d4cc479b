import asyncio
from contextlib import suppress

import pytest
from starlette.websockets import WebSocket, WebSocketDisconnect

from har_studio.web.auth.websocket_auth import serve_while


def test_a_tab_that_closes_during_a_send_is_an_ordinary_disconnect():
    incoming = [{"type": "websocket.connect"}, {"type": "websocket.disconnect", "code": 1001}]

    async def receive():
        return incoming.pop(0)

    async def send(message):
        if message["type"] == "websocket.send":
            raise ConnectionResetError

    async def app(scope, receive, send):
        socket = WebSocket(scope, receive, send)
        await socket.accept()
        with suppress(WebSocketDisconnect):  # as Streamlit's sending task does
            await socket.send_bytes(b"page")
        await socket.receive_bytes()

    async def is_signed_in():
        return True

    with pytest.raises(WebSocketDisconnect) as closed:
        asyncio.run(serve_while(is_signed_in, app, {"type": "websocket"}, receive, send))
    assert closed.value.code == 1001
