"""A service that follows nodes."""

import json
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.in_process import App
from tests.support.processes import wait_until


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {toml(each)}" for name, each in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def config_text(**chains):
    return "".join(
        f"[chains.{name}]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in fields.items())
        for name, fields in chains.items()
    )


def litecoin(*nodes, **more):
    chain = {"preset": "litecoin", "max_amount": 500, "attacker_share": 0.2, "watch_pace": False}
    return chain | {"nodes": [node.config for node in nodes]} | more


def bitcoin(*nodes, **more):
    return {"preset": "bitcoin", "max_amount": 100, "nodes": [node.config for node in nodes]} | more


class Chain:
    """One chain of a running service."""

    def __init__(self, server, name):
        self.server, self.path = server, f"/v1/chains/{name}"

    def report(self):
        return self.server.client.get(self.path).json()

    def wait_for(self, status="ok"):
        wait_until(lambda: self.report()["status"] == status, f"{self.path} is {status}", 60)

    def send(self, *deposits, **more):
        return self.server.client.post(f"{self.path}/deposits", json={"deposits": deposits, **more})

    def ask(self, *deposits, **more):
        response = self.send(*deposits, **more)
        assert response.status_code == 200, response.text
        return response.json()

    def one(self, txid, amount=1, **more):
        """The verdict on one deposit."""
        return self.ask({"id": "a", "amount": amount, "txid": txid, **more})["deposits"][0]

    def payment(self, txid, amount=1, **more):
        response = self.server.client.post(
            f"{self.path}/payment", json={"txid": txid, "amount": amount, **more}
        )
        assert response.status_code == 200, response.text
        return response.json()


@contextmanager
def following(chains, *, wait=True, service=App, **settings):
    """Gives a `Chain` for each of these configs, by name."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kdeep.toml")
        path.write_text(config_text(**chains))
        with service(config=path, **settings) as server:
            followed = [Chain(server, name) for name in chains]
            for chain in followed if wait else ():
                chain.wait_for()
            yield followed
