"""The text of a method file. Python's grammar covers the expressions and the assignments."""

import ast
import json
import re

NUMERAL = re.compile(r"(?<![\w.])\d+\.?\d*(?:e[-+]?\d+)?")


def statements(text):
    # Numerals become strings, so that none passes through a float.
    text = NUMERAL.sub(lambda found: repr(found[0]), str(text)).replace("^", "**")
    return ast.parse(text).body


def expression(text):
    (statement,) = statements(text)
    return statement.value


def to_toml(tables):
    def written(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {written(v)}" for key, v in value.items()) + " }"
        return json.dumps(value)

    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {written(value)}\n" for key, value in table.items())
        for name, table in tables.items()
        if table
    )
