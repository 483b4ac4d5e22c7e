"""The page's modules under Node.js, for the tests of what needs no browser."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.processes import ROOT, require

# Each line in is a function's source and its arguments, and each line out is its result or its error.
_SERVE = """
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
const [, url] = process.argv;
const use = (path) => import(pathToFileURL(path));
const fetchWhole = fetch;
globalThis.fetch = (path, request) => fetchWhole(`${url}/${path}`, request);
for await (const line of createInterface(process.stdin)) {
  const [source, values] = JSON.parse(line);
  const run = async () => ({ result: await eval(source)(...values) });
  const outcome = await run().catch(({ stack }) => ({ stack }));
  console.log(JSON.stringify(outcome));
}
"""


class JavaScript:
    """One process. The page's requests go to the service at `url`."""

    def __init__(self, url):
        node = require("node", "nodejs")
        # Node.js takes a file for a module only under a package.json that says so.
        self._folder = tempfile.TemporaryDirectory()
        shutil.copytree(ROOT / "app/web/static", self._folder.name, dirs_exist_ok=True)
        Path(self._folder.name, "package.json").write_text('{"type": "module"}')
        self._process = subprocess.Popen(
            [node, "--input-type=module", "--eval", _SERVE, url],
            cwd=self._folder.name,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )

    def run(self, source, *values):
        """Calls the function in `source`, where `await use("state.js")` gives a module."""
        print(json.dumps([source, values]), file=self._process.stdin, flush=True)
        outcome = json.loads(self._process.stdout.readline())
        assert "stack" not in outcome, outcome["stack"]
        return outcome.get("result")

    def call(self, path, name, *values):
        return self.run(
            "async (path, name, values) => (await use(path))[name](...values)", path, name, values
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()
