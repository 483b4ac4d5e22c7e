"""A real Firefox, driven through Marionette: JSON messages on a loopback socket, each after its length."""

import json
import os
import shutil
import socket
import tempfile
from itertools import count
from pathlib import Path

from tests.support.processes import Process, free_port, require, wait_until

# It looks up no name, and so reaches only the addresses that a test gives it.
_PREFERENCES = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


class Firefox(Process):
    def __init__(self):
        program = shutil.which("firefox") or require("firefox-esr")
        port, self._folder, self._ids = free_port(), tempfile.TemporaryDirectory(), count()
        preferences = _PREFERENCES | {"marionette.port": port}
        Path(self._folder.name, "user.js").write_text(
            "".join(f'user_pref("{name}", {json.dumps(value)});\n' for name, value in preferences.items())
        )
        command = [program, "--headless", "--marionette", "--no-remote", "--profile", self._folder.name]
        super().__init__(command, port, os.environ | {"HOME": self._folder.name})
        try:
            self._socket = socket.create_connection((self.host, port), timeout=60)
            self._replies = self._socket.makefile("rb")
            self._receive()  # Its greeting.
            self.send("NewSession")
            # A look-up waits this many milliseconds for its element.
            self.send("SetTimeouts", implicit=20_000)
        except BaseException:
            super().stop()
            raise

    def stop(self):
        self._replies.close()
        self._socket.close()
        super().stop()

    def _receive(self):
        length = b""
        while (digit := self._replies.read(1)) != b":":
            assert digit, f"Firefox hung up: {self.log}"
            length += digit
        return json.loads(self._replies.read(int(length)))

    def send(self, command, **parameters):
        message = json.dumps([0, next(self._ids), f"WebDriver:{command}", parameters]).encode()
        self._socket.sendall(b"%d:%s" % (len(message), message))
        _, _, error, result = self._receive()
        assert not error, error
        return result and result.get("value")

    def _find(self, selector):
        (element,) = self.send("FindElement", using="css selector", value=selector).values()
        return element

    def goto(self, url):
        self.send("Navigate", url=url)

    def click(self, selector):
        self.send("ElementClick", id=self._find(selector))

    def fill(self, selector, text):
        self.send("ElementClear", id=self._find(selector))
        self.send("ElementSendKeys", id=self._find(selector), text=text)

    def expect_text(self, selector, text):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        wait_until(
            lambda: text in self.send("ExecuteScript", script=script, args=[selector]),
            f"{selector} says {text!r}",
        )
