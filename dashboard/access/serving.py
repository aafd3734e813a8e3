"""Where the dashboard is served, and what follows from that: whether there is a login, and which names are its own."""

import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from engine.errors import InputError

DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Serving:
    host: str = "127.0.0.1"  # the address that the server binds
    public_url: str | None = None  # what users type, when that is a proxy or a DNS name

    def __post_init__(self) -> None:
        if self.public_url is None:
            return
        if origin_of(self.public_url) is None or urlsplit(self.public_url).path.strip("/"):
            raise InputError(
                f"The public URL {self.public_url!r} must be a scheme and a host with no path, "
                "such as https://leakmap.example.org."
            )

    @property
    def needs_login(self) -> bool:
        return self.public_url is not None or not is_loopback(self.host)

    @property
    def public_origin(self) -> str | None:
        return origin_of(self.public_url) if self.public_url else None

    @property
    def is_https(self) -> bool:
        return (self.public_origin or "").startswith("https:")

    @property
    def name(self) -> str:
        """Of the host, for a link that is sent."""
        return socket.gethostname().lower() if self._is_on_every_interface else self.host

    @property
    def _is_on_every_interface(self) -> bool:
        bound = _address(self.host)
        return not self.host or (bound is not None and bound.is_unspecified)

    def answers_to(self, host_header: str) -> bool:
        """Whether a Host header names this server. Any other name may be a page that rebound its DNS to us."""
        origin = origin_of(f"http://{host_header}")
        if origin is None or "/" in host_header:
            return False
        name = urlsplit(origin).hostname or ""
        if is_loopback(name) or name in (self.host.lower(), urlsplit(self.public_origin or "").hostname):
            return True
        if is_loopback(self.host):
            return False
        # A page cannot rebind a numeric address, and a server on every interface has several.
        machine = socket.gethostname().lower()
        return name in (machine, f"{machine}.local") or (self._is_on_every_interface and _address(name) is not None)


def origin_of(url: str) -> str | None:
    """The scheme, host and port of a URL as a browser writes them, or None if it is no plain web address."""
    try:
        parts = urlsplit(url)
        port = parts.port
        name = (parts.hostname or "").encode("idna").decode("ascii")
    except ValueError:
        return None
    if parts.scheme not in DEFAULT_PORTS or not name or "@" in parts.netloc:
        return None
    host = f"[{name}]" if ":" in name else name
    return f"{parts.scheme}://{host}" + ("" if port in (None, DEFAULT_PORTS[parts.scheme]) else f":{port}")


def is_loopback(name: str) -> bool:
    address = _address(name)
    return name.lower() == "localhost" if address is None else address.is_loopback


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(name.strip("[]"))
    except ValueError:
        return None
