"""In Python a message names keywords; on the command line it names flags."""

import ast
import inspect
import pickle
import re

import pytest
from support import ROOT, method

import pep
from pep.questions.keywords import respelled

FLAG = re.compile(r"(?<![\w-])--[a-zA-Z]|`pep (?!list)[a-z]")


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("--tight may help.", "tight=True may help."),
        ("Try another --solver. If", "Try another solver=. If"),
        ("leave out --solver to use", "leave out solver= to use"),
        ("--solver scs, or --history 2.", 'solver="scs", or history=2.'),
        ("try --initial distance", 'try initial="distance"'),
        ("with --no-certify", "with certify=False"),
        ("--set NAME=VALUE", 'parameters={"NAME": VALUE}'),
        ("--set step=1/2.", 'parameters={"step": "1/2"}.'),
        ("add --constraint 'gap <= 1'", 'add constraints="gap <= 1"'),
        ("--q 0.01,0.1", 'q="0.01,0.1"'),
        ("use `pep bound`", "use `pep.bound(...)`"),
        ("`pep rate --tight --history 2`", "`pep.rate(..., tight=True, history=2)`"),
        *((text, text) for text in ("in '1 --q'", "a--tight", "read --tight.toml", "x --y")),
    ],
)
def test_spellings(written, said):
    assert respelled(written) == said


def test_every_message_in_the_source_can_be_respelled():
    texts = []
    for path in (ROOT / "pep").rglob("*.py"):
        if path.parent.name != "cli" and path.name != "keywords.py":
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts += [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    flagged = [text for text in texts if isinstance(text, str) and FLAG.search(text)]
    assert len(flagged) > 10
    assert not [text for text in flagged if FLAG.search(respelled(text))]


CALLS = {
    "`pep.bound(...)`": lambda write: pep.rate("ogm"),
    "`pep.rate(...)`": lambda write: pep.bound("flow", steps=1),
    "`pep.rate(...)` or": lambda write: pep.bound("gradient-descent", steps=1000),
    "`pep.rate(...)` to": lambda write: pep.verify("nesterov"),
    "`pep.check(...)`": lambda write: pep.tune(write("{}"), over="step"),
    "`pep.verify(...)`": lambda write: pep.check(write("q = 1")),
    "steps=": lambda write: pep.bound(
        write(method("x = x - grad(f, x)/N", more="N = 2")), steps=2, N=3
    ),
    "solver=": lambda write: pep.rate("nesterov", solver="cvxpy:scipy"),
    'alpha="0.05:0.6:40"': lambda write: pep.sweep("agm"),
    "certify=True": lambda write: pep.sweep("agm", q=[0.1, 0.2], save="proofs"),
    "force=True": lambda write: pep.sweep("agm", q=[0.1, 0.2], out=write("a,b", "t.csv")),
    'initial="distance"': lambda write: pep.bound(
        "gradient-descent", function_class="smooth-convex", steps=1, initial="gradient"
    ),
    "parameters={...}.": lambda write: pep.rate(
        write(method("x = x - history*grad(f, x)", more="history = 1")), history=1
    ),
}


@pytest.mark.parametrize("keyword", CALLS)
def test_no_flag_reaches_a_python_user(keyword, write):
    try:
        result = CALLS[keyword](write)
        texts = [result.message, *result.notices, str(result), repr(result), result._repr_html_()]
        texts.append(str(result.to_dict()))
    except pep.InputError as error:
        texts = [str(error), repr(error), error.message]
    assert keyword in " ".join(texts) and not FLAG.search(" ".join(texts))


def test_the_commands_keep_their_flags(cli):
    assert "use `pep bound`" in cli("rate ogm").err
    words = "bound gradient-descent --class smooth-convex --steps 1 --initial gradient --json"
    assert "--initial distance" in cli(words).row["message"]


def test_a_table_is_the_same_either_way(cli, tmp_path, monkeypatch):
    def refuse(grid, index):
        raise pep.InputError("try --tight")

    monkeypatch.setattr("pep.sweeps.grid.Grid.result", refuse)
    cli("sweep agm --q 0.1,0.2 --jobs 1 --out a.csv")
    assert pep.sweep("agm", q="0.1,0.2", jobs=1, out="b.csv")["reason"][0] == "try --tight"
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_the_public_functions_are_still_plain_functions():
    assert pickle.loads(pickle.dumps(pep.rate)) is pep.rate
    assert "tight" in inspect.signature(pep.rate).parameters and pep.rate.__doc__
