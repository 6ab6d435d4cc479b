"""The addresses at which the server can be reached, and the requests that it must refuse."""

import ipaddress
import os
from dataclasses import dataclass
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers

from har_engine.errors import InputError
from har_studio.web.streamlit_internals import binds_its_own_socket

PUBLIC_URL = "HAR_STUDIO_PUBLIC_URL"
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True)
class Site:
    on_loopback: bool
    public_origin: str | None = None
    root: str = ""

    @property
    def exposed(self) -> bool:
        """Whether other machines may reach it."""
        return not self.on_loopback or self.public_origin is not None

    @property
    def public_host(self) -> str | None:
        return self.public_origin and self.public_origin.partition("://")[2]

    def is_foreign(self, headers: Headers) -> bool:
        """Detect a cross-site request, DNS rebinding, or a proxy that was not declared."""
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if origin not in (None, self.public_origin, f"http://{host}", f"https://{host}"):
            return True
        if not self.exposed and any(name in headers for name in _PROXY_HEADERS):
            return True
        name = _host_name(host)
        is_public = self.public_host is not None and name == _host_name(self.public_host)
        return self.on_loopback and not (is_loopback(name) or is_public)


def current_site() -> Site:
    # Under another ASGI server Streamlit's address setting means nothing, so assume exposure.
    on_loopback = binds_its_own_socket() and is_loopback(st.get_option("server.address") or "")
    base = st.get_option("server.baseUrlPath").strip("/")
    return Site(on_loopback, public_origin(), f"/{base}" if base else "")


def public_origin() -> str | None:
    """Return the configured public address, spelled as in an Origin header."""
    url = os.environ.get(PUBLIC_URL, "").strip().lower().rstrip("/")
    if not url:
        return None
    scheme, _, host = url.partition("://")
    if scheme not in _DEFAULT_PORTS or not _host_name(host):
        raise InputError(
            f"{PUBLIC_URL} must be a scheme and a host, with no path.",
            "Set it to an address such as https://har.example.org.",
        )
    return url.removesuffix(_DEFAULT_PORTS[scheme])


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def _host_name(host: str) -> str:
    """Return the host without its port, or "" if the text is more than a host."""
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return ""
    return (parts.hostname or "") if parts.netloc == host and "@" not in host else ""
