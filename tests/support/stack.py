"""A stand-in for a CYFS stack on a free loopback port: real tables, and strict about requests."""
import http.server
import json
import threading

from tests.support.ids import SYSTEM


def key_of(resource, item):
    if resource == "link":
        return resource, item["source"]
    access = item["access"]
    kind = access if access == "Handler" else next(iter(access))
    conditions = (
        tuple(access[kind][name] for name in ("zone", "zone_category", "dec"))
        if kind == "Specified"
        else ()
    )
    if resource == "access":
        return resource, item["path"], kind, conditions
    return resource, item["selector"], kind, conditions, item["depth"]


def table_of(dump):
    lists = {"access": "access", "link": "link", "object": "object-meta"}
    return {
        key_of(resource, item): item
        for name, resource in lists.items()
        for item in dump[name]["list"]
    }


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = -1

    def setup(self):
        super().setup()
        self.server.connections += 1

    def log_message(self, *args):
        pass

    def reply(self, status, body, length=None):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(body)))
        self.send_header("Location", self.server.url + "/elsewhere")
        self.end_headers()
        self.wfile.write(body)
        self.close_connection = length is not None

    def read_request(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        resource = self.path.removeprefix("/root-state/meta/")
        verb = "add" if self.command == "PUT" else "remove"
        app = self.headers["cyfs-target-dec-id"]
        fields = {
            "access": {"item"},
            "object-meta": {"item"},
            "link": {"source", "target"} if verb == "add" else {"source"},
        }
        assert self.headers["cyfs-meta-aciton"] == f"global-state-{verb}-{resource}"
        assert (self.headers["cyfs-dec-id"], self.headers["cyfs-flags"]) == (SYSTEM, "0")
        assert body.pop("common") == {"target_dec_id": app, "flags": 0}
        assert set(body) == fields[resource]
        item = body.get("item", body)
        assert resource == "link" or set(item) == (
            {"path", "access"} if resource == "access" else {"selector", "access", "depth"}
        )
        return verb, app, key_of(resource, item), item

    def apply(self, verb, app, key, item):
        table = self.server.tables.setdefault(app, {})
        if verb == "add" and key[0] == "link" and table.get(key, item) != item:
            return 409, {"code": "5", "msg": "the link has another target"}
        self.server.applied.append((verb, app, key[1]))
        if verb == "remove":
            return 200, {"item": table.pop(key, None)}
        updated, table[key] = table.get(key) != item, item
        return 200, {"updated": updated}

    def do_PUT(self):
        try:
            request = self.read_request()
        except (AssertionError, KeyError, ValueError, TypeError) as problem:
            self.server.malformed.append(repr(problem))
            return self.reply(400, {"code": 2, "msg": "malformed"})
        with self.server.lock:
            return self.server.behave(self, lambda: self.apply(*request))

    do_DELETE = do_PUT


def behave_well(handler, apply):
    handler.reply(*apply())


class Stack(http.server.ThreadingHTTPServer):
    """`behave(handler, apply)` decides whether a request is applied, and what is answered."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.tables, self.applied, self.malformed = {}, [], []
        self.connections, self.behave, self.lock = 0, behave_well, threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        pass  # a client that was killed

    def stop(self):
        self.shutdown()
        self.server_close()
