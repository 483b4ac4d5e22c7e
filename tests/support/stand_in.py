"""A server on loopback that answers as Bitcoin Core does, about a made-up chain.

A block is a height and the number of the branch that it was mined on. Its hash and its txids spell those
out, so nothing is stored for a block."""

import threading
import time
from collections import Counter
from contextlib import suppress
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import orjson

GENESIS = "000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f"
FORK_HEIGHT, FORK = 478_559, "00000000000000000019f112ec0a9982926f1258cdcc558dd7c3b7e5dc7fa148"
_REAL = {
    0: GENESIS,
    FORK_HEIGHT: FORK,
    500_000: "00000000000000000024fb37364cbf81fd49cc2d51c09c75c35433c3a1945d04",
}
_REAL_HEIGHTS = {block_hash: height for height, block_hash in _REAL.items()}
SUBSIDY, FEES = 3.125, 0.025
# In turn, so that of each 10 blocks the first pool has 2.
POOLS = ("Alder", "Birch", "Cedar", "Elm", "Fir", "Alder", "Hazel", "Larch", "Maple", "Oak")
ADDRESS = "bc1qshop"
_BLOCK, _TX = "0" * 20 + "b10c" * 7, "7a" * 20


class Refused(Exception):
    """An error for one call, with its code."""


class StandIn:
    """Set these at any time:

    fault         None, "frozen", "warming_up", "syncing", "garbage", "huge", or an HTTP status
    retry_after   the Retry-After header that goes with such a status
    pruned_below  the first height whose block it still has
    has_index     whether getrawtransaction finds a mined transaction without its block
    mempool       a set of txids
    before        called with each call's method, ahead of its answer
    edit          called with a call's method, params and result; gives the result to send, or raises Refused

    `requests` counts HTTP requests, `log` has each one's methods, and `methods` counts those."""

    def __init__(self, height=800_000, transactions=10, *, pools=POOLS, interval_s=600, now=None, tls=None):
        """Two with the same height and `now` have the same chain. `tls` is a server's SSLContext."""
        self.height, self.transactions, self.pools = height, transactions, pools
        self.fault, self.pruned_below, self.has_index, self.mempool = None, 0, False, set()
        self.retry_after = None
        self.before, self.edit = lambda method: None, lambda method, params, result: result
        self.requests, self.log, self.methods, self.last_headers = 0, [], Counter(), {}
        self._first_tip, self._interval_s, self._started = height, interval_s, int(now or time.time())
        # For each branch, the one that it left, its first height, and its last.
        self._branches, self._branch = [[None, 0, height]], 0
        self._times, self._extras, self._outputs = {}, {}, {}
        self._indexes = []
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.node = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}"
        self.config = {"url": self.url}
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def forget_requests(self):
        self.requests, self.log, self.methods = 0, [], Counter()

    def pay(self, amount=1, to=ADDRESS):
        """The txid of a new transaction in the mempool. Any address that starts with "bc1q" is valid."""
        with self._lock:
            txid = f"{'9a' * 28}{len(self.mempool) + sum(map(len, self._extras.values())):08x}"
            while txid in self.mempool or any(txid in txids for txids in self._extras.values()):
                txid = f"{int(txid, 16) + 1:064x}"
            self.mempool.add(txid)
            self._outputs[txid] = [{"value": amount, "n": 0, "scriptPubKey": {"hex": to.encode().hex()}}]
            return txid

    def mine(self, n=1, txids=None):
        """The new blocks' hashes. The first also takes the mempool, or just `txids`."""
        with self._lock:
            taken = sorted(self.mempool) if txids is None else list(txids)
            if n and taken:
                self._extras[self._branch, self.height + 1] = taken
                self.mempool -= set(taken)
            heights = range(self.height + 1, self.height + n + 1)
            self._times |= {(self._branch, height): int(time.time()) for height in heights}
            self.height = self._branches[self._branch][2] = self.height + n
            return [self.block_hash(height) for height in heights]

    def reorg(self, depth, length=None, txids=()):
        """Replaces the last `depth` blocks by `length` others, by default one more. What the old ones held
        is gone, unless `txids` puts it in the first new block."""
        with self._lock:
            self.height -= depth
            self._branches.append([self._branch_at(self.height), self.height + 1, self.height])
            self._branch = len(self._branches) - 1
            return self.mine(depth + 1 if length is None else length, txids)

    def return_to(self, block_hash):
        """A reorg back to a block that was left."""
        with self._lock:
            branch, self.height = self._block(block_hash)
            self._branches.append([branch, self.height + 1, self.height])
            self._branch = len(self._branches) - 1

    def block_hash(self, height):
        return self._hash(self._branch, height)

    def txid(self, height, index=1):
        """Index 0 is the coinbase."""
        return f"{_TX}{self._branch_at(height):08x}{height:08x}{index:08x}"

    def _branch_at(self, height, branch=None):
        branch = self._branch if branch is None else branch
        while height < self._branches[branch][1]:
            branch = self._branches[branch][0]
        return branch

    def _hash(self, branch, height):
        return _REAL.get(height) or f"{_BLOCK}{self._branch_at(height, branch):08x}{height:08x}"

    def _block(self, block_hash):
        if block_hash in _REAL_HEIGHTS:
            return 0, _REAL_HEIGHTS[block_hash]
        if block_hash.startswith(_BLOCK):
            branch, height = int(block_hash[48:56], 16), int(block_hash[56:], 16)
            if self._exists(branch, height):
                return branch, height
        raise Refused(-5)

    def _exists(self, branch, height):
        return (
            branch < len(self._branches) and self._branches[branch][1] <= height <= self._branches[branch][2]
        )

    def _is_active(self, branch, height):
        return height <= self.height and self._branch_at(height) == branch

    def _unpruned(self, block_hash):
        branch, height = self._block(block_hash)
        if height < self.pruned_below:
            raise Refused(-1)
        return branch, height

    def _holders(self, txid):
        blocks = [block for block, txids in self._extras.items() if txid in txids]
        if txid.startswith(_TX) and int(txid[56:], 16) < self.transactions:
            blocks.append((int(txid[40:48], 16), int(txid[48:56], 16)))
        return [block for block in blocks if self._exists(*block)]

    def _rpc_getblockchaininfo(self):
        is_syncing = self.fault == "syncing"
        return {
            "chain": "main",
            "blocks": self.height,
            "headers": self.height + 1_000 * is_syncing,
            "bestblockhash": self.block_hash(self.height),
            "initialblockdownload": is_syncing,
            "pruned": self.pruned_below > 0,
        } | ({"pruneheight": self.pruned_below} if self.pruned_below else {})

    def _rpc_getbestblockhash(self):
        return self.block_hash(self.height)

    def _rpc_getblockhash(self, height):
        # Even a short chain passes as Bitcoin's.
        if not (0 <= height <= self.height or height in _REAL):
            raise Refused(-8)
        return self.block_hash(height)

    def _rpc_getblockheader(self, block_hash, _verbose=True):
        branch, height = self._block(block_hash)
        on_schedule = self._started - (self._first_tip - height) * self._interval_s
        return {
            "hash": block_hash,
            "confirmations": self.height - height + 1 if self._is_active(branch, height) else -1,
            "height": height,
            "time": self._times.get((branch, height), max(on_schedule, 1)),
            "bits": "17023a04",
            "difficulty": 1.26e14,
            "nTx": self.transactions + len(self._extras.get((branch, height), ())),
        } | ({"previousblockhash": self._hash(branch, height - 1)} if height else {})

    def _rpc_getblock(self, block_hash, verbosity=1):
        if verbosity != 1:  # Its txids are made up, so no bytes have them.
            raise Refused(-8)
        branch, height = self._unpruned(block_hash)
        if len(self._indexes) != self.transactions:
            self._indexes = [f"{index:08x}" for index in range(self.transactions)]
        start = f"{_TX}{branch:08x}{height:08x}"
        txids = [start + index for index in self._indexes] + self._extras.get((branch, height), [])
        return self._rpc_getblockheader(block_hash) | {"tx": txids}

    def _rpc_getblockstats(self, block_hash, _stats=None):
        if not self._is_active(*self._unpruned(block_hash)):
            raise Refused(-8)
        return {"subsidy": round(SUBSIDY * 1e8)}

    def _rpc_getmempoolentry(self, txid):
        if txid not in self.mempool:
            raise Refused(-5)
        return {"vsize": 141}

    def _rpc_getrawtransaction(self, txid, verbose=0, block_hash=None):
        spent = {"txid": sha256(txid.encode()).hexdigest(), "vout": 0}
        reply = {"txid": txid, "vin": [spent], "vout": self._outputs.get(txid, []), "hex": "02000000"}
        if block_hash:
            blocks = {self._unpruned(block_hash)} & set(self._holders(txid))
        elif txid in self.mempool:
            return reply if verbose else reply["hex"]
        else:
            # As in Core, an index still names a block that has left the chain.
            blocks = self._holders(txid) if self.has_index else []
        if not blocks:
            raise Refused(-5)
        branch, height = max(blocks, key=lambda block: self._is_active(*block))
        header = self._rpc_getblockheader(self._hash(branch, height))
        reply |= {"blockhash": header["hash"], "confirmations": max(header["confirmations"], 0)}
        if txid == f"{_TX}{branch:08x}{height:08x}{0:08x}":
            pool = self.pools[height % len(self.pools)].encode()
            script = b"\x03" + height.to_bytes(3, "little") + b"/" + pool + b"/"
            payee = {"hex": "0014" + pool.ljust(20, b"\0").hex()}
            reply["vin"] = [{"coinbase": script.hex()}]
            reply["vout"] = [{"value": SUBSIDY + FEES, "n": 0, "scriptPubKey": payee}]
        return reply if verbose else reply["hex"]

    def _rpc_validateaddress(self, address):
        is_valid = address.startswith("bc1q")
        return {"isvalid": is_valid} | ({"scriptPubKey": address.encode().hex()} if is_valid else {})

    def _rpc_getchaintips(self):
        tips = [
            {"height": self.height, "hash": self.block_hash(self.height), "branchlen": 0, "status": "active"}
        ]
        continued = {(parent, first - 1) for parent, first, last in self._branches if first <= last}
        for branch, (_, first, last) in enumerate(self._branches):
            if first > last or (branch, last) in continued or self._is_active(branch, last):
                continue
            length = 1
            while not self._is_active(self._branch_at(last - length, branch), last - length):
                length += 1
            tip = {"height": last, "hash": self._hash(branch, last), "branchlen": length}
            tips.append(tip | {"status": "valid-fork"})
        return tips

    def _answer(self, call):
        method, params = call["method"], call["params"]
        self.before(method)
        with self._lock:
            self.methods[method] += 1
            try:
                if self.fault == "warming_up":
                    raise Refused(-28)
                if not hasattr(self, f"_rpc_{method}"):
                    raise Refused(-32601)
                result = self.edit(method, params, getattr(self, f"_rpc_{method}")(*params))
            except Refused as refusal:
                return {"id": call["id"], "result": None, "error": {"code": refusal.args[0], "message": "No"}}
        return {"id": call["id"], "result": result, "error": None}

    def respond(self, body):
        """The HTTP status and the content. A test may replace it, and hang up with the status None."""
        with self._lock:
            self.requests += 1
            self.log.append([call["method"] for call in (body if isinstance(body, list) else [body])])
        while self.fault == "frozen" and not self._closed.wait(0.01):
            pass
        if isinstance(self.fault, int):
            return self.fault, b""
        if self.fault == "garbage":
            return 200, b"<html>It works!</html>"
        if self.fault == "huge":
            return 200, b" " * 20 * 2**20
        if isinstance(body, list):
            return 200, orjson.dumps([self._answer(call) for call in body])
        reply = self._answer(body)
        return 500 if reply["error"] else 200, orjson.dumps(reply)


class _Server(ThreadingHTTPServer):
    request_queue_size = 128


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):  # The client may give up first.
            super().handle()

    def do_POST(self):
        node = self.server.node
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if node._closed.is_set():
            self.close_connection = True
            return
        node.last_headers = dict(self.headers)
        status, content = node.respond(orjson.loads(body))
        if status is None:
            self.close_connection = True
            return
        self.send_response(status)
        if status != 200 and node.retry_after is not None:
            self.send_header("Retry-After", str(node.retry_after))
        if 300 <= status < 400:
            self.send_header("Location", f"{node.url}/elsewhere")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
