"""A check that schemathesis loads in its own process, beside those that it has."""

import schemathesis


@schemathesis.check
def error_code_is_declared(_context, response, case):
    declared = case.operation.definition.raw["responses"].get(str(response.status_code))
    # Another check reports a status that is not declared.
    if declared and response.status_code >= 400 and response.content:
        code = response.json()["code"]
        assert f"`{code}`" in declared["description"], f"{code} is not declared"
