"""What a later release may change, and what it may not. Each function lists the breaks that it finds."""

import copy
import math

# Words for people, which no program may rely on.
_PROSE = {"detail", "message", "title", "source", "engine_version", "description", "summary"}
_EXAMPLES = {"example", "examples"}
# A simulation's draws may change; its shape may not.
_RANDOM = {"successes", "q", "low", "high"}
# The one exception to "no new enum value". The `reason` of a verdict on a followed chain may also have these
# values. Only a request with the field `address` can get them, and no release before them took that field.
_REASONS_WITH_AN_ADDRESS = {"underpaid", "unverifiable"}
_VERDICTS_ON_A_CHAIN = "ChainVerdict", "PaymentResponse"


def breaks_in_answer(old, new, where="answer"):
    """Fields and warnings may be added. Every released value stays."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from _breaks_in_fields(old, new, where)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks_in_answer(*pair, f"{where}[{i}]")
    elif isinstance(old, float) and isinstance(new, float):
        # A curve drawn by inversion has rounding noise where its value is 0.
        noise = 1e-12 if "density" in where or "power" in where else 0.0
        yield from _unless(
            math.isclose(old, new, rel_tol=1e-9, abs_tol=noise), f"{where}: {old} is now {new}"
        )
    else:
        yield from _unless(old == new, f"{where}: {old!r} is now {new!r}")


def _breaks_in_fields(old, new, where):
    if old.get("kind") == "steps" and "steps" in new:
        new = {"max_delay_s": new["steps"][-1]["until_s"]} | new  # The default, where it is left out.
    for name, value in old.items():
        if name not in new:
            yield f"{where}.{name} is gone"
        elif name in _PROSE or (name in _RANDOM and "trials" in old):
            yield from _unless(type(new[name]) is type(value), f"{where}.{name} has another type")
        elif name == "warnings":
            lost = {item["code"] for item in value} - {item["code"] for item in new[name]}
            yield from _unless(not lost, f"{where} lost the warnings {lost}")
        elif name == "reasons":
            yield from _unless(set(value) <= set(new[name]), f"{where} lost a reason")
        elif name == "content-type":
            # /metrics once fell back on a version of its format that older scrapers do not read.
            corrected = value.replace("text/plain; version=1.0.0", "text/plain; version=0.0.4")
            yield from _unless(new[name] == corrected, f"{where}.content-type: {value} is now {new[name]}")
        elif name == "allow":
            yield from _unless(set(value.split(", ")) <= set(new[name].split(", ")), f"{where}.allow")
        else:
            yield from breaks_in_answer(value, new[name], f"{where}.{name}")


def breaks_in_document(old, new):
    """A request may take more, and a response may gain fields but no kind or enum value."""
    for name in old["components"]["schemas"].keys() - new["components"]["schemas"].keys():
        yield f"the schema {name} is gone"
    walk = _Walk(old, _without_the_exception(old, new))
    yield from walk.same(old["components"]["securitySchemes"], new["components"]["securitySchemes"], "", True)
    yield from walk.same(old["paths"], new["paths"], "paths", True)


def _without_the_exception(old, new):
    """The new document, with the old `reason` put back wherever it has gained only the allowed values."""
    new = copy.deepcopy(new)
    before, now = old["components"]["schemas"], new["components"]["schemas"]
    for name in before.keys() & now.keys() & set(_VERDICTS_ON_A_CHAIN):
        was, fields = before[name]["properties"]["reason"], now[name]["properties"]
        if _values(fields.get("reason", {}), now) - _REASONS_WITH_AN_ADDRESS == _values(was, before):
            fields["reason"] = was
    return new


def _values(schema, named):
    """Those of an enum, or of a choice among enums. Any other type stands for itself."""
    schema = _Walk.inline(schema, named)
    if "anyOf" in schema:
        return set().union(*(_values(choice, named) for choice in schema["anyOf"]))
    return set(schema.get("enum", [("type", schema.get("type"))]))


class _Walk:
    def __init__(self, old, new):
        self._schemas = old["components"]["schemas"], new["components"]["schemas"]

    def same(self, old, new, where, sent):
        """`sent` is whether the client sends this part, or receives it."""
        if not (isinstance(old, dict) and isinstance(new, dict)):
            yield from _unless(old == new, f"{where}: {old!r} is now {new!r}")
            return
        if not sent and "$ref" in old:
            yield from _unless(old["$ref"] == new.get("$ref"), f"{where} has another type")
        old, new = (self.inline(*pair) for pair in zip((old, new), self._schemas, strict=True))
        if sent and "type" in old and "anyOf" in new:  # It has become optional.
            yield from self._choices(
                [{k: v for k, v in old.items() if k not in _PROSE}], new["anyOf"], where, sent
            )
            return
        # Among a schema's properties, "type" is the name of a field.
        if "type" in old and not where.endswith(".properties"):
            added = new.keys() - old.keys() - _PROSE - _EXAMPLES - {"required"}
            yield from _unless(not added, f"{where} gained {added}")
            before, now = set(old.get("required", ())), set(new.get("required", ()))
            yield from _unless(now <= before if sent else now >= before, f"{where} requires other fields")
        for key, value in old.items():
            here = f"{where}.{key}"
            if not where.endswith(".properties") and (
                key in _PROSE | _EXAMPLES or (isinstance(value, list) and key == "required")
            ):
                continue
            if key not in new:
                yield f"{here} is gone"
            elif key == "parameters":
                yield from self._parameters(value, new[key], here)
            elif key in ("enum", "oneOf", "anyOf"):
                yield from self._choices(value, new[key], here, sent)
            else:
                yield from self.same(value, new[key], here, sent and key != "responses")

    def _parameters(self, old, new, where):
        before, now = ({item["name"]: item for item in items} for items in (old, new))
        yield from self.same(before, now, where, True)
        yield from (
            f"{where}.{name} is required" for name in now.keys() - before if now[name].get("required")
        )

    def _choices(self, old, new, where, sent):
        yield from _unless(sent or len(old) == len(new), f"{where} has other choices")
        for choice in old:
            found = min((list(self.same(choice, other, where, sent)) for other in new), key=len)
            yield from found

    @staticmethod
    def inline(schema, named):
        if "$ref" not in schema:
            return schema
        rest = {key: value for key, value in schema.items() if key != "$ref"}
        return named[schema["$ref"].rpartition("/")[2]] | rest


def _unless(holds, message):
    return [] if holds else [message]
