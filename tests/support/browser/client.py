"""Talking to a server over HTTP and Streamlit's websocket, without a browser."""

import http.client
from urllib.parse import urlencode

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.support.browser.harness import PASSWORD

HTML = {"Accept": "text/html"}


def ask(server, path, headers=None, method="GET", body=None):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=90)
    connection.request(method, path, body, headers or {})
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def post_form(server, headers, target="/", name="administrator-1", password=PASSWORD):
    body = urlencode({"name": name, "password": password})
    return ask(server, f"/sign-in?{urlencode({'next': target})}", headers, "POST", body)


def open_tab(server, resumed=None, **headers):
    address = f"{server.url.replace('http', 'ws')}/_stcore/stream"
    protocols = ["streamlit", "no-token", resumed] if resumed else ["streamlit"]
    return connect(address, subprotocols=protocols, additional_headers=headers, proxy=None)


def run_page(tab, name):
    """Ask for a page, and yield the server's messages from then on."""
    run = BackMsg()
    run.rerun_script.page_name = name
    tab.send(run.SerializeToString())
    while True:
        yield ForwardMsg.FromString(tab.recv(90))
