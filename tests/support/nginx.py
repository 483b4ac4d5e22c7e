"""A real nginx, alone or as deploy/nginx.conf sets it before replicas."""

import re
import tempfile
from pathlib import Path

import httpx

from tests.support.dns import NameServer
from tests.support.processes import ROOT, Process, free_port, require

SITE = (ROOT / "deploy/nginx.conf").read_text()
REPLICAS_NAME, REPLICAS_PORT = re.search(r"set \$replicas (\w+):(\d+);", SITE).groups()


class Nginx(Process):
    """`site` is the inside of the `http` block, and listens on `port`."""

    def __init__(self, site, port):
        self._folder = tempfile.TemporaryDirectory()
        self.folder = Path(self._folder.name)
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        folders = "".join(f"{kind}_temp_path {self.folder / kind};" for kind in kinds)
        (self.folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {self.folder / 'pid'}; events {{}}"
            f"http {{ access_log off; {folders}\n{site} }}"
        )
        super().__init__(
            [require("nginx", "nginx-light"), "-e", "stderr", "-c", self.folder / "nginx.conf"], port
        )
        self.url = f"http://127.0.0.1:{port}"


class Proxy(Nginx):
    """deploy/nginx.conf, with a DNS server of its own in place of Docker's.

    Replicas listen on `replicas_port`, each at a loopback address of its own. Keyword arguments give
    directives other values.
    """

    def __init__(self, replicas_port, **directives):
        port, self.dns = free_port(), NameServer(REPLICAS_NAME)
        site = SITE.replace(f"{REPLICAS_NAME}:{REPLICAS_PORT}", f"{REPLICAS_NAME}:{replicas_port}")
        for name, value in {
            "listen": f"127.0.0.1:{port}",
            "resolver": self.dns.address,
            **directives,
        }.items():
            site, count = re.subn(rf"^( *{name}) [^ ;]+", rf"\1 {value}", site, flags=re.MULTILINE)
            assert count, name
        super().__init__(site, port)
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)

    def finds(self, *replicas):
        self.dns.addresses = [replica.host for replica in replicas]

    def stop(self):
        self.client.close()
        super().stop()
        self.dns.server_close()
