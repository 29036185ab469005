"""Pasted mathematics has one reading, or is refused with the spelling to use."""

import json
import random
import sys
import unicodedata

import pytest
from support import descent, method

import pep
from pep.source import method_file
from pep.source.notation import canonical, plain

READ = {
    "α×∇f(x₀) − β⋅y": "alpha*grad(f, x0) - beta*y",
    "2·10⁻³ + 0.5·2 + 2·0.5 + x1·2 + 2 · 3": "2*10^(-3) + 0.5*2 + 2*0.5 + x1*2 + 2 * 3",
    "1e−3·2 + q²·3": "1e-3*2 + q^(2)*3",
    "‖x − x⋆‖² + ‖y‖₂² + ∥z∥^2/2": "norm2(x - x_star) + norm2(y) + norm2(z)/2",
    "⟨∇f(x), x − ⟨a, b⟩*y⟩ ≥ 0": "dot(grad(f, x), x - dot(a, b)*y) >= 0",
    "√q² + √3/2 + √L/√μ": "sqrt(q)^(2) + sqrt(3)/2 + sqrt(L)/sqrt(mu)",
    "√q/2 + 2*√q/(1+√q)": "sqrt(q)/2 + 2*sqrt(q)/(1+sqrt(q))",
    "√(q/2) + √q / 2 + √½": "sqrt(q/2) + sqrt(q) / 2 + sqrt(1/2)",
    "1/½ + ⅕ + 1⁄2": "1/(1/2) + (1/5) + 1/2",
    "a∗b ∗ −c": "a*b * -c",
    "α∗‖x‖²⁄2": "alpha*norm2(x)/2",
    "1–2*q": "1-2*q",
    "𝐱 + ℓ + ϕ + µ + 𝛼 + Lₘₐₓ + ﬂoor + ｑ": "x + l + phi + mu + alpha + Lmax + floor + q",
    "al\u00adpha\u200b\u00a0+ 1": "alpha + 1",
    "x′ ← v": "x' = v",
    "(0, ∞)": "(0, inf)",
    "a + -b + a+-b + a*-b + a - - b + 1e3* - b": "a + -b + a+-b + a*-b + a - - b + 1e3* - b",
    "α # V₊ ‖ … V+ - V\n+ β # é": "alpha # V₊ ‖ … V+ - V\n+ beta # é",
    "a # V+ - V": "a # V+ - V",
}
REFUSED = {
    "V₊ − V": "next(V)",
    "V⁺ − V": "next(V)",
    "V₋ − V": "prev(V)",
    "V+ - V <= 0": "next(V)",
    "V- − V": "prev(V)",
    "f(x) - f* - V": "f_star",
    "f(x) − f∗−V": "f_star",
    "‖x − x∗‖²": "x_star",
    "a⋆b": "* for a product",
    "hₖ": "h[k]",
    "xₖ₊₁": "next(x)",
    "xₖ₋₁": "prev(x)",
    "qᵏ": "q^(k)",
    "x⁽¹⁾": "iterate",
    "xᵀy": "dot(u, v)",
    "2²⁻¹": "^(2-1)",
    "q²^3": "(a^b)^c",
    "2₃": "must end a name",
    "2e₃": "must end a name",
    "x₁2": "must end a name",
    "q²⁄₃": "(2/3)",
    "q²⁄3": "(2/3)",
    "q^1⁄2": "brackets",
    "1½": "1 + 1/2",
    "0·5": "0.5",
    "1⋅5e-3": "1.5",
    "q··2": "^ for a power",
    "1–5": "1 - 5",
    "1\u200b2": "invisible",
    "\u00ad1": "minus",
    "2𝟏": "one style",
    "√2x": "sqrt(...)",
    "√h[k]": "sqrt(...)",
    "√μ/L": "sqrt(mu/...)",
    "a√q": "a*√",
    "α∇f(x)": "*∇",
    "∇f": "grad(f, x)",
    "a⟨x, y⟩": "a*⟨",
    "(0, 1⟩": "interval",
    "L‖x‖²": "L*‖",
    "‖x‖ + ‖y‖²": "squared",
    "‖x‖₁²": "squared",
    "‖x − ‖y‖²*z‖²": "cannot hold another",
    "1①": "circled digit one",
    "⑴": "write 1",
    "⒈5": "digit one full stop",
    "1…": "every term",
    "xª": "ordinal",
}


@pytest.mark.parametrize(("pasted", "meant"), READ.items())
def test_a_clear_sign_is_read(pasted, meant):
    assert plain(pasted) == meant == plain(meant)


@pytest.mark.parametrize(("pasted", "spelling"), REFUSED.items())
def test_an_unclear_sign_is_refused_with_a_spelling(pasted, spelling):
    with pytest.raises(pep.InputError) as error:
        plain(pasted)
    assert spelling in str(error.value)


def test_no_raised_lowered_or_enclosed_sign_joins_a_number():
    for sign in map(chr, range(128, sys.maxunicode + 1)):
        kind = unicodedata.decomposition(sign).partition(" ")[0]
        if kind in ("<super>", "<sub>", "<circle>", "<square>") and sign not in "⁰¹²³⁴⁵⁶⁷⁸⁹":
            with pytest.raises(pep.InputError):
                plain(f"1{sign}")


def test_any_text_is_read_once_and_for_all_or_refused():
    rng, signs = random.Random(1), sorted({*"".join([*READ, *REFUSED]), *"{}＃﹟\ud800"})
    for _ in range(5000):
        text = "".join(rng.choices(signs, k=rng.randint(1, 6)))
        canonical(text)
        try:
            read = plain(text)
        except pep.InputError:
            continue
        assert plain(read) == read


@pytest.mark.parametrize("claim", ["V₊ − V ≤ 0", "V+ - V <= 0"])
def test_a_divergent_method_is_not_proved_to_descend(write, claim):
    text = method("x = x - 10*grad(f, x)", claim='inequality = "%s"\n[definitions]\nV = "gap"')
    with pytest.raises(pep.InputError, match=r"line 14: claim.inequality: .*next\(V\)"):
        pep.verify(write(text % claim))
    assert pep.verify(write(text % "next(V) − V ≤ 0")).verdict == "refuted"


@pytest.mark.parametrize(
    ("first", "second"), ["φϕ", "εϵ", "θϑ", "𝐲y", "ℓl", ("ξ", "xi"), ("x₁", "x1")]
)
def test_two_names_are_not_folded_into_one(first, second):
    for text in (
        method(f"{first} = grad(f, x); {second} = 0*x; x = x - {first}"),
        method(f"{second} = grad(f, x); x = x - {second}", more=f"{first} = 1"),
        method("x = x", more=f"{first} = 1\n{second} = 2"),
    ):
        with pytest.raises(pep.InputError, match="both read as"):
            method_file.parse(text)


def test_one_name_may_have_two_spellings(write):
    text = method("θ = θ − μ*∇f(θ)", state=["theta"], more='mu = 1\n[allowed]\nμ = "(0, 2)"')
    assert pep.rate(write(text)).upper == pytest.approx(0.81)


def test_mending_the_toml_leaves_free_text_alone():
    title = "V₊ and the “heavy” ball, 0·5 # ①"
    _, tables = method_file.parse(
        f'[about] # xₖ’s "…\ntitle = "{title}"\nsource = ‘Müller, §2’\n'
        '[parameters]\nα\u00a0= −0.5\nβ = “½”\nq = """1 # V₊ “\n"""'
    )
    assert tables["about"] == {"title": title, "source": "Müller, §2"}
    assert tables["parameters"] == {"alpha": "-0.5", "beta": "(1/2)", "q": "1 # V₊ “"}


@pytest.mark.parametrize("line", ["a = 2₃", "a = 0·5", 'α = "2₃"', "V₊ = 1", "a = 1\u00ad2"])
def test_mending_the_toml_guesses_nothing(write, line):
    with pytest.raises(pep.InputError, match="line 4: .*cannot read"):
        pep.rate(write(method("x = x - grad(f, x)", more=line)))


def test_values_from_the_command_line_and_python(cli):
    outcome = cli("rate heavy-ball --q 0·1")
    assert outcome.status == 2 and "0.1" in outcome.err
    with pytest.raises(pep.InputError, match=r"next\(x\)"):
        pep.bound("ogm", steps=1).worst_case().evaluate("x₊ − x")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"statement": {', '"statement": {"name": "V₊ … é V+ - V", ', None),
        ("x*", "x∗", None),
        ('"1/10"', '"1/1₀"', "subscript"),
        ('"q": "1/10"', '"q": "1/10", "name": "2₃"', "subscript"),
        ('"0.81"', '"0.81 + q+ - q"', "next(q)"),
        ('"x = x -', '"φ = x; ϕ = x; x = x -', "both read as phi"),
    ],
)
def test_a_certificate_is_not_reinterpreted(write, old, new, reason):
    proved = pep.verify(write(descent('energy = "distance"\nrate = "0.81"')))
    text = json.dumps(proved.certificate.to_dict())
    assert old in text
    result = pep.check(write(text.replace(old, new), "é₊.json"))
    assert result.verdict == ("invalid" if reason else "valid")
    assert not reason or reason in result.message
