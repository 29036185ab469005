"""Mathematics as it is pasted from a paper, in the expression language.

A sign is rewritten only where it has one meaning. Anywhere else it is an error that gives the
spelling to use: a guess would change the question.
"""

from __future__ import annotations

import re
import unicodedata

from pep.kernel.errors import InputError
from pep.source.signs import (
    DASHES,
    FRACTIONS,
    GREEK,
    INVISIBLE,
    LOWERED,
    LOWERED_DIGITS,
    LOWERED_LETTERS,
    RAISED,
    RAISED_DIGITS,
    SAME,
    SOFT_HYPHEN,
    advice,
    on_the_line,
    script_advice,
)

COMMENT = re.compile("[#＃﹟][^\n]*")
_START = r"(?<![A-Za-z0-9_.])"  # of a name or number, so that the e of 2e3 is not a name
_NAME = rf"{_START}[A-Za-z_][A-Za-z0-9_]*+"
_NUMBER = rf"{_START}(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
_POWER = rf"(?:\^|\*\*|[{RAISED}])"
_GLUED_SIGN = re.compile(rf"({_NAME})[\^]?([-+*])[ \t]+[-+](?=\s)")


def plain(text: str) -> str:
    """An expression in ASCII with the same meaning, or an InputError. Comments stay as they are."""
    if text.isascii() and not _GLUED_SIGN.search(text):
        return text
    comments = iter(COMMENT.findall(text))
    code = _rewritten(COMMENT.sub("#", text))
    _refuse_glued_signs(code)
    return re.sub("#", lambda _: "#" + next(comments)[1:], code)


def plain_key(key: str) -> str:
    """A name, or a label of a proof such as `x[k] - x*`, where a star is never a product."""
    return key if key.isascii() else plain(key.replace("∗", "*"))


def _rewritten(text: str) -> str:
    text = _letters(_visible(text))
    text = _operators(text)
    text = _scripts(text)
    text = _calls(_fractions(text))
    for sign in text:
        if not sign.isascii():
            code = f"U+{ord(sign):04X} {unicodedata.name(sign, '').lower()}".strip()
            raise InputError(f"cannot read {sign!r} ({code}): {advice(sign)}")
    return text


def _unclear(written: str, spelling: str) -> InputError:
    return InputError(f"cannot read {written.strip()[-60:]!r}: {spelling}")


def _refuse(pattern: str, text: str, spelling: str) -> None:
    """The spelling may quote the groups of the pattern, as {0}, {1}, ..."""
    found = re.search(pattern, text)
    if found:
        raise _unclear(found[0], spelling.format(*(part[:40] for part in found.groups(""))))


def _refuse_glued_signs(text: str) -> None:
    """V₊ − V and f* − V lose their layout in ASCII, and would be read as V + (−V) and f·(−V)."""
    found = _GLUED_SIGN.search(text)
    if found:
        name, sign = found[1][:40], found[2]
        meant = {"+": f"next({name})", "-": f"prev({name})", "*": f"{name}_star"}[sign]
        raise _unclear(
            found[0], f"write {meant} for {name}{sign}, or put a space before {sign} for arithmetic"
        )


def _visible(text: str) -> str:
    _refuse(
        rf"\d[{INVISIBLE}]+\d",
        text,
        "an invisible sign parts the digits; delete it, or write an operator",
    )
    text = re.sub(f"[{INVISIBLE}]", "", text)
    # A soft hyphen inside a word is left from a line break. Elsewhere it may show as a minus.
    text = re.sub(f"(?<=[A-Za-z]){SOFT_HYPHEN}(?=[A-Za-z])", "", text)
    return re.sub(r"[^\S\x00-\x7f]", " ", text)


def _letters(text: str) -> str:
    _refuse("[0-9][𝟎-𝟿]|[𝟎-𝟿][0-9]", text, "write the digits in one style, or * for a product")
    text = text.translate(SAME)
    # Letters side by side stay apart, so that αh is refused as a product with no sign.
    greek = "".join(GREEK)
    text = re.sub(f"(?<=[A-Za-z{greek}])(?=[{greek}])|(?<=[{greek}])(?=[A-Za-z])", " ", text)
    return text.translate(str.maketrans(GREEK))


def _operators(text: str) -> str:
    _refuse(
        rf"^\s*({_NUMBER})[–—‒]({_NUMBER})\s*$",
        text,
        "write {0} - {1} for a difference, or {0}:{1}:COUNT for a range",
    )
    text = re.sub(f"[{DASHES}]", "-", text)
    # Between whole numbers a raised dot may be a British decimal point, but not in 2·10⁻³.
    _refuse(
        rf"{_START}(?<![0-9.][eE][-+])([0-9]++)[·⋅](?!10\s*{_POWER})([0-9]++)(?!\.)",
        text,
        "write {0}.{1} for a decimal, or {0}*{1} for a product",
    )
    _refuse("[×·⋅][×·⋅∗*]|[∗*][×·⋅]", text, "write * for a product, or ^ for a power")
    _refuse(
        rf"({_NAME})[{LOWERED}]*+\^?∗(?=\s*(?:[-+/^,;)\]<>⟩]|‖{_POWER}|$)|\s+=)",
        text,
        "write {0}_star for the solution, or * for a product",
    )
    text = re.sub("[×·⋅∗]", "*", text)
    return re.sub(rf"({_NAME}[{LOWERED_DIGITS}]*+)⋆(?![A-Za-z0-9])", r"\1_star", text)


def _scripts(text: str) -> str:
    _refuse(
        rf"[{RAISED}](?:[/⁄][{RAISED}{LOWERED}]|[*.][{RAISED}])|(?<!‖)[{RAISED}]⁄[0-9]",
        text,
        "write a fraction as (2/3), and a fractional power as q^(1/2)",
    )
    _refuse(rf"[{RAISED}]\s*(?:\^|\*\*)|[{RAISED}]\s+[{RAISED}]", text, "write (a^b)^c or a^(b^c)")
    text = re.sub("‖(?:₂²|²₂)", "‖²", text)  # the only norm here is the Euclidean one
    _refuse(f"‖[{LOWERED}]+", text, advice("‖"))
    text = re.sub(rf"({_NAME})?([{LOWERED}]+)(?=([0-9]?))", _subscript, text)
    text = re.sub(rf"({_NAME})?([{RAISED}]+)", _superscript, text)
    _refuse(r"(?:^|[-+*/^(\[,=;])\s*\^\([-+0-9]+\)\s*√", text, advice("∛"))
    return text


def _subscript(found: re.Match[str]) -> str:
    """x₀ and Lₘₐₓ are names. A single letter or a sign stands for a step, which a name cannot."""
    name, script, digit_after = found.groups("")
    is_label = re.fullmatch(f"[{LOWERED_DIGITS}]+|[{LOWERED_LETTERS}]{{2,}}", script)
    if not name or not is_label or digit_after:
        raise _unclear(found[0], script_advice(name[:40], script[:40]))
    return name + on_the_line(script)


def _superscript(found: re.Match[str]) -> str:
    name, script = found.groups("")
    if not re.fullmatch(f"[⁺⁻]?[{RAISED_DIGITS}]+", script):
        raise _unclear(found[0], script_advice(name[:40], script[:40]))
    return f"{name}^({on_the_line(script)})"


def _fractions(text: str) -> str:
    _refuse(
        rf"[A-Za-z0-9_.][ \t]*[{FRACTIONS}]",
        text,
        "write + or * before the fraction, as in 1 + 1/2",
    )
    # With the fraction slash, 1⁄2 shows as one sign, but it would be read as a division.
    _refuse(
        rf"(?:[/⁄^√]|\*\*)\s*[0-9]+⁄[0-9]+|[0-9]⁄[0-9]+\s*{_POWER}",
        text,
        "write the fraction in brackets, as in (1/2)",
    )
    text = re.sub(f"[{FRACTIONS}]", lambda found: f"({on_the_line(found[0])})", text)
    return text.replace("⁄", "/")


def _calls(text: str) -> str:
    """√, ∇, ⟨ ⟩ and ‖ ‖² become calls, whose names must not run into what stands before."""
    _refuse(r"([A-Za-z0-9_.])([√∇⟨])", text, "write * for a product, as in {0}*{1}")
    _require_paired(text)
    text = re.sub(r"(\w?)‖([^‖]+)‖\s*(?:\^|\*\*)\s*(?:\(2\)|2(?![\w.]))", _norm, text)
    text = text.replace("⟨", "dot(").replace("⟩", ")")
    text = re.sub(rf"∇\s*({_NAME})\s*\(", r"grad(\1, ", text)
    # A root that is pasted has lost its bar. A power after it is safe: (√q)² is √(q²).
    radicand = rf"√\s*({_NAME}|{_NUMBER})"
    _refuse(
        rf"{radicand}[ \t]*[A-Za-z0-9_(\[]",
        text,
        "write sqrt(...) around all that is under the root, and * for a product",
    )
    # √μ/L is as often √(μ/L). Before a number or a bracket, the usual reading stands.
    _refuse(rf"√\s*({_NAME})/{_NAME}", text, "write sqrt({0})/... or sqrt({0}/...)")
    text = re.sub(radicand, r"sqrt(\1)", text)
    return re.sub(r"√\s*\(", "sqrt(", text)


def _norm(found: re.Match[str]) -> str:
    if found[1]:
        raise _unclear(f"{found[1]}‖", f"write * for a product, as in {found[1]}*‖v‖²")
    return f"norm2({found[2]})"


def _require_paired(text: str) -> None:
    """⟨ and ‖ must be closed by their own kind: the interval (0, 1⟩ is not (0, 1)."""
    opened: list[str] = []
    for sign in re.findall(r"[()\[\]⟨⟩‖]", text):
        if sign in "([⟨" or (sign == "‖" and opened[-1:] != ["‖"]):
            opened.append(sign)
            continue
        pair = (opened.pop() if opened else "") + sign
        if pair not in ("⟨⟩", "‖‖") and not pair.isascii():
            raise _unclear(
                " ... ".join(pair), "write ⟨u, v⟩ or ‖v‖², and an interval with ( ) or [ ]"
            )
    if "⟨" in opened:
        raise _unclear("⟨", "it is never closed; write ⟨u, v⟩ or dot(u, v)")
