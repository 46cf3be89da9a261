"""Asks Taplo's language server, which editors use for TOML, to complete an experiment file.

python tests/editor.py PATH_OF_REPRODUCE
"""

import json
import subprocess
import sys
import tempfile
import threading
import unittest
from pathlib import Path
from typing import Any

BINARY = Path(sys.argv[1]).resolve()
# Without this the server would ask the network for its catalogues of schemas.
SETTINGS = {"schema": {"enabled": True, "catalogs": []}}


class Editor:
    """One conversation with the server, about files in a folder that holds a schema."""

    def __init__(self, folder: Path, schema: str, seconds: float = 60) -> None:
        self.folder, self.count = folder, 0
        (folder / "schema.json").write_text(schema)
        self.server = subprocess.Popen(
            ["taplo", "lsp", "stdio"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.watchdog = threading.Timer(seconds, self.server.kill)
        self.watchdog.start()

    def __enter__(self) -> "Editor":
        folders = [{"uri": self.folder.as_uri(), "name": "studies"}]
        self.ask("initialize", {"capabilities": {}, "processId": None, "workspaceFolders": folders})
        self.send(method="initialized", params={})
        while self.receive().get("method") != "workspace/configuration":
            pass
        return self

    def __exit__(self, *_: object) -> None:
        self.watchdog.cancel()
        self.server.kill()
        self.server.communicate()

    def send(self, **message: Any) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.server.stdout
        length = 0
        while line := self.server.stdout.readline().strip():
            if line.startswith(b"Content-Length"):
                length = int(line.split()[-1])
        if not length:
            raise ConnectionError("the server has stopped")
        message: dict[str, Any] = json.loads(self.server.stdout.read(length))
        if message.get("method") == "workspace/configuration":
            self.send(id=message["id"], result=[SETTINGS for _ in message["params"]["items"]])
        return message

    def ask(self, method: str, parameters: dict[str, Any]) -> Any:
        self.count += 1
        self.send(id=self.count, method=method, params=parameters)
        while "method" in (message := self.receive()) or message["id"] != self.count:
            pass
        return message["result"]

    def offers(self, text: str) -> list[str]:
        """The completions at the | in a new file."""
        before, after = f"#:schema {(self.folder / 'schema.json').as_uri()}\n{text}\n".split("|")
        uri = (self.folder / f"{self.count}.toml").as_uri()
        document = {"uri": uri, "languageId": "toml", "version": 1, "text": before + after}
        self.send(method="textDocument/didOpen", params={"textDocument": document})
        while (message := self.receive()).get("params", {}).get("uri") != uri or "Diagnostics" not in message["method"]:
            pass
        position = {"line": before.count("\n"), "character": len(before.split("\n")[-1])}
        items = self.ask("textDocument/completion", {"textDocument": {"uri": uri}, "position": position})
        return [item["label"] for item in items or []]


class Completion(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_keys_and_choices_are_offered(self) -> None:
        wanted = {
            "|": ["title", "paper"],
            "[|]": ["flow", "solver", "manufactured"],
            "[[|]]": ["claim", "plot", "reference"],
            "[flow]\n|": ["velocity", "forcing"],
            "[solver]\n|": ["command", "output"],
            "[parameters]\n|": ["nu", "element"],
            "[[claim]]\n|": ["says", "kind", "of"],
            "[[claim]]\nkind = |": ['"order"', '"plateau"'],
            "[[plot]]\n|": ["x", "y", "y_label"],
            "[[plot]]\ny_scale = |": ['"log"'],
        }
        with Editor(self.folder, subprocess.check_output([BINARY, "schema"], text=True)) as editor:
            for text, words in wanted.items():
                offers = editor.offers(text)
                self.assertEqual([word for word in words if word not in offers], [], f"{text!r}: {offers}")
            self.assertNotIn("velocity", editor.offers("[solver]\n|"))

    def test_a_schema_that_stops_the_server_is_noticed(self) -> None:
        nested = {"properties": {"a": {"allOf": [{"allOf": [{"type": "string"}]}]}}}
        with Editor(self.folder, json.dumps(nested), seconds=2) as editor, self.assertRaises(ConnectionError):
            editor.offers("|")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
