"""The signs that are another form of one letter or operator, and advice on those that are not."""

from __future__ import annotations

import re
import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff"
SOFT_HYPHEN = "\u00ad"
DASHES = "−–—‐‑‒"
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞⅑⅒"
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RAISED = RAISED_DIGITS + "⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴷᴸᴹᴺᵀᵝᵞᵟ"
LOWERED_DIGITS = "₀₁₂₃₄₅₆₇₈₉"
LOWERED_LETTERS = "ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
LOWERED = LOWERED_DIGITS + LOWERED_LETTERS + "₊₋₌₍₎"


def on_the_line(signs: str) -> str:
    """The ordinary form of styled, raised or lowered signs. Only the caller knows their meaning."""
    return unicodedata.normalize("NFKC", signs).replace("−", "-").replace("⁄", "/")


def _between(first: str, last: str) -> str:
    return "".join(map(chr, range(ord(first), ord(last) + 1)))


_STYLED = (
    _between("\uff01", "\uff5e")  # ASCII in full width
    + _between("\ufe59", "\ufe66")  # small brackets and operators
    + _between("\U0001d400", "\U0001d7ff")  # bold, italic, script and the like
    + "ℎℓℬℰℱℋℐℒℳℛℯℊℴℭℌℑℜℨℂℍℕℙℚℝℤ"  # the letters that this range lacks
    + "µϐϵϑϴϰϖϱϕ\u2126\u212a"  # second forms of Greek letters; ohm and kelvin
    + "ﬀﬁﬂﬃﬄﬅﬆ\u037e"  # ligatures; the Greek keyboard's semicolon
)
# These mean the same wherever they stand.
SAME = str.maketrans(
    {sign: on_the_line(sign) for sign in _STYLED}
    | dict.fromkeys("÷∕", "/")
    | dict.fromkeys("′’", "'")
    | dict.fromkeys("≤⩽", "<=")
    | dict.fromkeys("≥⩾", ">=")
    | {"⩵": "==", "←": "=", "∞": "inf", "∥": "‖"}
)

_ADVICE = {
    "⋆★☆": "write x_star or f_star for the solution, and * for a product",
    "‖": "write ‖v‖² or norm2(v): a norm must be squared, and cannot hold another",
    "∇": "write ∇f(x) or grad(f, x)",
    "∂": "write grad(f, x) for a subgradient",
    "√": "write sqrt(...)",
    "∛∜": "write a power, such as q^(1/4)",
    "…⋯‥∑∏": "write out every term or digit",
    "±∓": "write + or -",
    "∙•∘⊙⊗": "write * for a product, or dot(u, v)",
    "≦≼⪯": "write <=",
    "≧≽⪰": "write >=",
    "≔≜≡": "write =",
    "ẋẏż\u0307": "write x' in an ode, and derivative(V) in a claim",
    "\u0302\u0303\u0304": "write a name such as x_hat, x_tilde or x_bar",
    SOFT_HYPHEN: "write - if it is a minus, or else delete it",
}


def advice(sign: str) -> str:
    """What to write in place of a sign that has no reading."""
    for signs, spelling in _ADVICE.items():
        if sign in signs:
            return spelling
    if unicodedata.category(sign) in ("Cf", "Cc"):
        return "it is invisible, so delete it"
    ordinary = on_the_line(sign).strip("().")
    if re.fullmatch("[A-Za-z0-9]+", ordinary):
        return f"write {ordinary} if that is meant, or else delete it"
    return (
        "write names in Latin or Greek letters, with the operators + - * / ^; "
        "if it was typed as another sign, save the file as UTF-8"
    )


def script_advice(base: str, script: str) -> str:
    """What to write in place of a name with a subscript or superscript that has no reading."""
    index, name = on_the_line(script), base or "V"
    if index in ("+", "-"):
        call, when = ("next", "later") if index == "+" else ("prev", "earlier")
        return f"write {call}({name}) for {name} one step {when}, or choose a plain name"
    if script[0] in RAISED:
        if index == "T":
            return "write dot(u, v) for an inner product"
        return f"write {base}^({index}) for a power, or next(x), x or prev(x) for an iterate"
    if not base or index[0].isdigit():
        return "a subscript must end a name, as in x₀; write a fraction as (2/3)"
    iterate = {"+1": f"next({name})", "-1": f"prev({name})"}.get(index[1:], name)
    return (
        f"write {iterate} for an iterate in a claim, {name}[{index}] for an entry of a list, "
        "or choose a plain name"
    )
