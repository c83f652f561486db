"""The stand-in's sockets, and the way of a request to the part that answers it."""

import collections
import http.server
import json
import socketserver
import threading

from tests.support.ids import DEVICE, OWNER
from tests.support.stack.identity import Identity
from tests.support.stack.replies import Refusal
from tests.support.stack.rules import Rules
from tests.support.stack.web import Web

Request = collections.namedtuple("Request", "method path headers body caller by_gateway")


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = -1

    def setup(self):
        super().setup()
        self.server.stack.connections += 1

    def log_message(self, *args):
        pass

    def reply(self, status, body, length=None, location="/elsewhere"):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(body)))
        self.send_header("Location", location)
        self.end_headers()
        self.wfile.write(body)
        self.close_connection = length is not None

    def drop(self):
        """Closes the connection with no reply. Otherwise it is kept alive."""
        self.close_connection = True

    def read_request(self):
        stack, caller = self.server.stack, self.headers["cyfs-dec-id"]
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.body = body if self.path == "/non/" else json.loads(body or "null")
        by_gateway = self.server is not stack.servers[0]
        if by_gateway:
            stack.identity.check(caller, self.client_address[0])
        assert self.path.startswith("/a/") or self.headers["cyfs-flags"] == "0"
        return stack.route(
            Request(self.command, self.path, self.headers, self.body, caller, by_gateway)
        )

    def do_PUT(self):
        def apply():
            try:
                return carry_out()
            except Refusal as refusal:
                return refusal.reply

        stack = self.server.stack
        try:
            carry_out = self.read_request()
        except Refusal as refusal:
            return self.reply(*refusal.reply)
        except (AssertionError, KeyError, ValueError, TypeError) as problem:
            stack.malformed.append(f"{self.command} {self.path}: {problem!r}")
            return self.reply(400, {"code": 2, "msg": "malformed"})
        with stack.lock:
            return stack.behave(self, apply)

    do_DELETE = do_GET = do_POST = do_PUT


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, stack, address):
        super().__init__(address, Handler)
        self.stack = stack
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        pass  # a client that was killed


def behave_well(handler, apply):
    handler.reply(*apply())


def stay_away(handler, apply):
    """Unlike `stop`, this keeps the port, which another test could take meanwhile."""
    handler.drop()


class Stack:
    """`behave(handler, apply)` decides whether a request is applied, and what is answered.

    With a `root`, it writes its dumps and its bindings there. Its ports are free ones, unless the
    test has a network of its own and gives the real number.
    """

    def __init__(self, root=None, port=0, gateway_port=0):
        self.root, self.gateway_port, self.port = root, gateway_port, port
        self.info = {"device_id": DEVICE, "owner_id": OWNER}
        self.version = "1.1.0.0-nightly (26-12-25)"
        self.tables, self.applied, self.malformed, self.servers = {}, [], [], []
        self.connections, self.behave, self.lock = 0, behave_well, threading.Lock()
        self.rules, self.web, self.identity = Rules(self), Web(self), Identity(self)
        self.start()

    def start(self):
        self.servers = [Server(self, ("127.0.0.1", self.port))]
        self.port = self.servers[0].server_address[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.open_gateway()

    def open_gateway(self):
        if self.identity.gateway and len(self.servers) == 1:
            self.servers.append(Server(self, (self.identity.gateway, self.gateway_port)))

    def stop(self):
        while self.servers:
            server = self.servers.pop()
            server.shutdown()
            server.server_close()

    def route(self, request):
        if request.path == "/util/device_static_info":
            return lambda: (200, {"info": self.info})
        if request.path == "/util/version_info":
            info = {"channel": "nightly", "target": "x86_64-unknown-linux-gnu"}
            return lambda: (200, {"info": {**info, "version": self.version}})
        if request.path == "/non/":
            return self.identity.read(request)
        is_rule = request.path.startswith("/root-state/meta/")
        return (self.rules if is_rule else self.web).read(request)

    def describe(self, request):
        """The caller, as the stack's messages give it."""
        zone = f"CurrentDevice-Some({self.info['device_id']})-Some({self.info['owner_id']})"
        protocol = "http-local" + "-auth" * request.by_gateway
        return f"protocol={protocol}, zone=({zone}), dec={request.caller}, verified=None"
