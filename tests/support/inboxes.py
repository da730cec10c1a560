"""A webhook and a mail server on loopback, which keep what they receive."""

import email
import email.policy
import json
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from unittest.mock import patch

from aiosmtpd.controller import Controller


@contextmanager
def webhook():
    """It refuses the next `refusals` posts, and answers none until `open` is set."""
    hook = SimpleNamespace(posts=[], pings=[], refusals=0, open=threading.Event())
    hook.open.set()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            hook.pings.append(self.path)
            self.reply(200)

        def do_POST(self):
            post = json.loads(self.rfile.read(int(self.headers["content-length"])))
            hook.open.wait(30)
            if hook.refusals:
                hook.refusals -= 1
                return self.reply(503)
            hook.posts.append(post)
            return self.reply(200)

        def reply(self, code):
            self.send_response(code)
            self.send_header("content-length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        hook.address = f"127.0.0.1:{server.server_port}"
        hook.url = f"json://{hook.address}/hook"
        hook.text = lambda: "\n".join(f"{post['title']}\n{post['message']}" for post in hook.posts)
        try:
            yield hook
        finally:
            hook.open.set()
            server.shutdown()


@contextmanager
def mailbox(port=0):
    box = SimpleNamespace(mails=[])

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            box.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    server = Controller(Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    box.url = f"mailto://127.0.0.1:{port}?from=bench@lab.test&to=engineer@lab.test"
    try:
        with patch("socket.getfqdn", return_value="bench.test"):  # else each mail waits for a name server
            yield box
    finally:
        server.stop()
