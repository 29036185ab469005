"""Files that were copied from a page, or saved in a legacy encoding."""

import json
import textwrap

import pytest
from support import ROOT, method

import pep

METHOD = method("x = x - grad(f, x)")
CERTIFICATE = (ROOT / "tests/stored/format-1/rate.json").read_text("utf-8")
WORDS = {"cp932": "勾配", "gbk": "梯度", "cp949": "경사", "cp1251": "спуск", "cp1252": "méthode"}


def labelled(name):
    data = json.loads(CERTIFICATE)
    data["statement"]["name"] = name
    return json.dumps(data, ensure_ascii=False, indent=1)


@pytest.mark.parametrize(
    ("command", "text"), [("rate", METHOD), ("check", CERTIFICATE)], ids=["toml", "json"]
)
@pytest.mark.parametrize("indent", ["", "    ", "> "])
@pytest.mark.parametrize(
    "page",
    ["```toml\n{}\n```", "~~~\n{}\n~~~\n", "# It\nHere's it:\n````\n{}\n````\nBye.", "{}\n```"],
)
def test_a_fence_is_named(cli, write, command, text, indent, page):
    outcome = cli(command, write(textwrap.indent(page.format(text), indent), "copied"))
    assert outcome.status == 2 and "Markdown code fence" in outcome.err
    assert "copied: line " in outcome.err and "keep only" in outcome.err


def test_a_fence_inside_a_string_is_text(write):
    text = f'[about]\ntitle = """\n```\n"""\n{METHOD}'
    assert pep.rate(write(text))
    with pytest.raises(pep.InputError, match="goes in quotes"):
        pep.rate(write(text + "output = x"))


@pytest.mark.parametrize("encoding", WORDS)
def test_a_guessed_encoding_has_a_notice(write, encoding):
    rate = pep.rate(write(f"\n# {WORDS[encoding]}\n{METHOD}".encode(encoding)))
    assert rate.upper == pytest.approx(0.81, abs=1e-5) and "UTF-8 (line 2 " in rate.notices[0]
    check = pep.check(write(labelled(WORDS[encoding]).encode(encoding), "c.json"))
    assert check and "not saved as UTF-8" in str(check)


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "cp949", "big5", "cp1253", "iso2022_jp"])
def test_a_sign_in_a_legacy_encoding_is_named(cli, write, encoding):
    text = method("x = x - γ*grad(f, x)", more='"γ" = 1')
    assert cli("rate", write(text)).status == 0
    outcome = cli("rate", write(text.encode(encoding)))
    assert outcome.status == 2 and "save it as UTF-8" in outcome.err
    outcome = cli("check", write(CERTIFICATE.replace("step", "γ").encode(encoding), "c.json"))
    assert outcome.status and "save it as UTF-8" in " ".join((outcome.out + outcome.err).split())


def test_half_a_character_is_never_an_escape(write):
    """In cp932 the second byte of 表 is a backslash."""
    text = method('""x = x - grad(f, x)  # 表\nx = x - grad(f, x)\n""')
    assert pep.rate(write(text)).upper == pytest.approx(0.81**2, abs=1e-5)
    for content in (text, f'[about]\ntitle = "表"\n{METHOD}'):
        with pytest.raises(pep.InputError, match="save it as UTF-8"):
            pep.rate(write(content.encode("cp932")))
    with pytest.raises(pep.InputError, match="save it as UTF-8"):
        pep.check(write(labelled("表").encode("cp932"), "c.json"))
    assert pep.rate(write(f"# 表\n{METHOD}".encode("cp932")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [(" \n", "empty"), ('{"a": 1,\n}', "remove the comma"), ("//\n{}", "comments")],
)
def test_what_json_does_not_allow_is_named(write, text, cause):
    with pytest.raises(pep.InputError, match=cause):
        pep.check(write(text, "c.json"))
