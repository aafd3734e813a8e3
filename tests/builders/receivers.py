"""A real mail server and a real web server on 127.0.0.1, which keep what they are sent."""

import json
import socket
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

SECRET = "s3cret-in-address"


class Mailbox:
    def __init__(self, port):
        self.port, self.messages = port, []

    def address(self, to="office@example.org", password=SECRET):
        return f"mailto://leakmap:{password}@example.org:{self.port}?smtp=127.0.0.1&from=leakmap@example.org&to={to}"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@contextmanager
def mail_server():
    with socket.create_server(("127.0.0.1", 0)) as free:
        mailbox = Mailbox(free.getsockname()[1])

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == SECRET.encode(), handled=False)

    options = {"authenticator": check, "auth_require_tls": False, "server_hostname": "localhost", "ready_timeout": 60}
    controller = Controller(mailbox, "127.0.0.1", mailbox.port, **options)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


class Webhook(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.posts, self.called = 200, [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.address = f"json://127.0.0.1:{self.server_port}/hook/{SECRET}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.status == 200:
            self.server.posts.append(json.loads(body))
        self.server.called.set()
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(b"ok" if self.server.status == 200 else self.path.encode())

    def log_message(self, *_):
        pass


@contextmanager
def web_server():
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def write_alerts_file(folder, *receivers, **settings):
    def lines(values):
        return [f"{name} = {json.dumps(value)}" for name, value in values.items()]

    tables = [line for receiver in receivers for line in ("[[to]]", *lines(receiver))]
    (folder / "alerts.toml").write_text("\n".join([*lines(settings), *tables]), encoding="utf-8")
