import gc
import socket
from contextlib import ExitStack
from select import select
from urllib.parse import urlsplit
from urllib.request import urlopen

from click.testing import CliRunner

from dashboard.cli import main
from dashboard.cli.listening import IDLE_LIMIT
from engine.workspace import Workspace
from engine.workspace.archive import MAX_ARCHIVE_BYTES
from tests.browser.server import serving


def test_a_port_in_use_gives_one_clear_message(tmp_path):
    Workspace(tmp_path, seed=False).set_setting("seeded", True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = CliRunner().invoke(main, ["--port", str(port), "--workspace", str(tmp_path)])
    assert outcome.exit_code == 1
    assert f"Cannot listen on 127.0.0.1:{port}" in outcome.output


def test_idle_connections_hold_up_nobody_the_largest_archive_is_let_in_and_a_stop_leaves_no_log(tmp_path):
    Workspace(tmp_path, seed=False).set_setting("seeded", True)
    gc.collect()  # which closes that workspace
    with serving(tmp_path) as site, ExitStack() as stack:
        address = ("127.0.0.1", urlsplit(site.url).port)
        for _ in range(200):
            stack.enter_context(socket.create_connection(address))
        asking = stack.enter_context(socket.create_connection(address))
        head = f"POST /uploads HTTP/1.1\r\nHost: localhost\r\nContent-Length: {MAX_ARCHIVE_BYTES}"
        asking.sendall(f"{head}\r\n\r\n".encode())
        with urlopen(f"{site.url}/crew", timeout=IDLE_LIMIT - 5) as answer:
            assert answer.status == 200
        assert not select([asking], [], [], 0)[0]  # a refusal would have come before that answer
    assert not (tmp_path / "workspace.sqlite-wal").exists()
