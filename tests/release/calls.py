"""The ways to call kdeep. Each takes a call as JSON, and gives what a program sees of the outcome."""

import dataclasses
import io
import json
from contextlib import redirect_stderr, redirect_stdout

import numpy as np

import engine
import kdeep
from app.cli.main import main

_HEADERS = "content-type", "cache-control", "allow"
_MODEL = "honest_rate_per_s", "mean_interval_s", "max_delay_s", "stale_fraction", "attacker_share_limit"


def by_http(client, call):
    response = client.request(call["method"], call["url"], json=call.get("json"), content=call.get("text"))
    seen = {
        "status": response.status_code,
        "headers": {name: response.headers[name] for name in _HEADERS if name in response.headers},
        "has_headers": {
            name: True for name in ("etag", "x-cache", "x-request-id") if name in response.headers
        },
    }
    return seen | ({"body": response.json()} if "json" in response.headers["content-type"] else {})


def by_command(url, folder, call):
    """`{url}` is a running service, and `{folder}` holds the call's files."""
    for name, text in call.get("files", {}).items():
        (folder / name).write_text(text)
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        try:
            code = main(call["line"].format(url=url, folder=folder).split())
        except SystemExit as stop:
            code = stop.code
    return {"exit_code": code} | ({"json": json.loads(out.getvalue())} if "--json" in call["line"] else {})


def by_python(call):
    """A call with a `profile` is to the engine, and any other is to a function of `kdeep`."""
    return _by_engine(call) if "profile" in call else _by_function(call)


def _by_function(call):
    try:
        return getattr(kdeep, call["function"])(**call["arguments"]).model_dump(mode="json")
    except kdeep.ProblemError as problem:
        return {"raises": problem.code}


def _by_engine(call):
    try:
        model = getattr(engine, call["profile"])(**call["fields"]).model(**call.get("method", {}))
        if call["function"] == "model":
            return {name: getattr(model, name) for name in _MODEL}
        if call["function"] == "matrices":
            return _plain(model.matrices())
        return _plain(getattr(engine, call["function"])(model, **call.get("arguments", {})))
    except engine.EngineError as error:
        return {"raises": type(error).__name__}


def as_read(config, folder):
    """What kdeep makes of one chain of a config file that is in `folder`."""
    read = config.model_dump(mode="json", exclude_none=True)
    return json.loads(json.dumps(read).replace(str(folder), "{folder}"))


def _plain(value):
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
