"""The web server under `leakmap serve`: its sockets and its limits."""

import logging
import socket
import sys
from contextlib import ExitStack
from typing import Any

import click
import waitress
from waitress.adjustments import Adjustments

from dashboard.components.drop_zone import LARGEST_UPLOAD

THREADS = 12
MOST_CONNECTIONS = 1000  # a browser keeps up to six open
FILES_PER_CONNECTION = 3  # its socket, and a spooled request and answer
IDLE_LIMIT = 30  # s, after which a connection that neither asks nor waits for anything is closed


def listen(application: Any, host: str, port: int) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page's first load always queues a few requests
    try:
        sockets = _bound_sockets(host, port)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise click.ClickException(f"Cannot listen on {host}:{port}: {cause}. Try another --port or --host.") from None
    return waitress.create_server(
        application,
        sockets=sockets,
        threads=THREADS,
        ident="Leakmap",
        connection_limit=_connection_limit(),
        asyncore_use_poll=True,  # select() fails on a descriptor above 1,023
        channel_timeout=IDLE_LIMIT,
        cleanup_interval=IDLE_LIMIT // 6,
        max_request_body_size=LARGEST_UPLOAD + 1,
        clear_untrusted_proxy_headers=False,  # so that a proxy which nobody announced can be seen, and refused
    )


def url_of(server: Any, host: str) -> str:
    port = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _bound_sockets(host: str, port: int) -> list[socket.socket]:
    """Left to itself waitress binds with SO_REUSEADDR, which on Windows lets two servers share one port."""
    sole_use = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    sockets = []
    with ExitStack() as on_failure:
        for family, kind, protocol, address in Adjustments(host=host, port=port).listen:
            bound = on_failure.enter_context(socket.socket(family, kind, protocol))
            bound.setsockopt(socket.SOL_SOCKET, sole_use, 1)
            if family == socket.AF_INET6:
                bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            bound.bind(address)
            bound.listen()
            sockets.append(bound)
        on_failure.pop_all()
    return sockets


def _connection_limit() -> int:
    """As many as the system lets this process hold, after asking it for more."""
    if sys.platform == "win32":
        return 500  # it has no poll(), and Python's select() takes 512 sockets there
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = FILES_PER_CONNECTION * MOST_CONNECTIONS
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    return allowed // FILES_PER_CONNECTION
