"""Sends each example of an OpenAPI document through the Python client that was generated from it.

    python call_every_operation.py DOCUMENT URL

It runs in that client's environment, and prints JSON: for each operation, the types of what came back.
"""

import io
import json
import sys
from importlib import import_module
from pathlib import Path
from typing import get_type_hints

from kdeep_client import AuthenticatedClient
from kdeep_client.models import Problem
from kdeep_client.types import File


def bodies(operation, call):
    content = operation.get("requestBody", {}).get("content")
    if not content:
        return [{}]
    if "application/json" not in content:
        is_a_list = operation["operationId"] == "read_deposits"
        return [
            {"body": File(io.BytesIO(b"id,amount,confirmations\na,1,2\n" if is_a_list else b"1\n2\n3\n"))}
        ]
    request = get_type_hints(call)["body"]
    return [
        {"body": request.from_dict(one["value"])} for one in content["application/json"]["examples"].values()
    ]


def kinds_of_reply(operation, client):
    call = import_module(f"kdeep_client.api.{operation['tags'][0]}.{operation['operationId']}").sync
    query = {one["name"]: one["example"] for one in operation.get("parameters", ()) if "example" in one}
    replies = [call(client=client, **query, **body) for body in bodies(operation, call)]
    return sorted({reply.code if isinstance(reply, Problem) else type(reply).__name__ for reply in replies})


if __name__ == "__main__":
    document = json.loads(Path(sys.argv[1]).read_bytes())
    client = AuthenticatedClient(base_url=sys.argv[2], token="none", httpx_args={"trust_env": False})
    operations = [operation for methods in document["paths"].values() for operation in methods.values()]
    print(json.dumps({one["operationId"]: kinds_of_reply(one, client) for one in operations}))
