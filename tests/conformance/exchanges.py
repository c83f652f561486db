"""Replays requests that were recorded from CYFS's stack against the stand-in."""

import http.client
import json

from tests.support.harness import write_files
from tests.support.stack import Stack

# The stack chooses these. The stand-in must give another of its own wherever the stack did.
CHOSEN = {"sid", "file_id", "dec_root", "root", "revision"}
SECOND = {"index.html": "two", "js/a.js": "same", "empty.txt": ""}
SITES = {
    "1/web": {**SECOND, "index.html": "one"},
    "2/web": SECOND,
    "3/web": SECOND,
    "5/web": {"index.html": "five"},
    "6/web": {"index.html": "six"},
}


class Replay:
    def __init__(self, folder, exchanges):
        self.exchanges, self.stack, self.ours = exchanges, Stack(), {}
        for name, files in SITES.items():
            write_files(folder / "cyfs/site" / name, files)
        (folder / "cyfs/site/link").symlink_to("5/web")
        (folder / "cyfs/site/6/web/alias.html").symlink_to("index.html")
        self.stack.web.locate = lambda path: folder / path.lstrip("/")
        described = [it["reply"] for it in exchanges if it["path"].endswith("static_info")]
        self.stack.info = described[0]["info"]  # which device it is to be
        inward = [it for it in exchanges if it["topic"] == "identity" and it["path"] != "/non/"]
        self.sources = {
            id(it): f"127.77.0.{2 if it in (inward[0], inward[-1]) else 3}" for it in inward
        }

    def translate(self, value):
        text = json.dumps(value)
        for recorded, own in self.ours.items():
            text = text.replace(json.dumps(recorded), json.dumps(own))
        return json.loads(text)

    def send(self, exchange):
        source = self.sources.get(id(exchange))
        address = self.stack.servers[bool(source)].server_address
        line = http.client.HTTPConnection(*address, source_address=source and (source, 0))
        body = exchange.get("body") and json.dumps(self.translate(exchange["body"]))
        body = body or bytes.fromhex(exchange.get("body_hex", ""))
        line.request(
            exchange["method"], exchange["path"], body, self.translate(exchange["headers"])
        )
        return line.getresponse()

    def agrees(self, exchange):
        response, expected = self.send(exchange), exchange["reply"]
        reply = response.read().decode()
        if isinstance(expected, dict):
            reply = json.loads(reply)
            # The value of a whole folder of the map is the stack's choice too.
            whole = exchange.get("body", {}).get("key", "").endswith("/versions")
            for key in (CHOSEN | ({"value"} if whole else set())) & set(expected) & set(reply):
                self.ours.setdefault(expected[key], reply[key])
        location = exchange.get("location", response.headers["Location"])
        found = response.status, reply, response.headers["Location"]
        return found == (exchange["status"], self.translate(expected), location)

    def results(self):
        for number, exchange in enumerate(self.exchanges, 1):
            yield f"line {number}: {exchange['method']} {exchange['path']}", self.agrees(exchange)
        self.stack.stop()
