import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import pep

PAPER = ROOT / "certificates" / "paper"
THEOREM_12 = PAPER / "agm-factor2.json"
HOSTILE = """
[parameters]
my_rate_ = "1/10"
__a__b = 1
[functions]
end_document = { class = "smooth-strongly-convex", mu = "my_rate_", L = "__a__b" }
[method]
state = ["x_1_2"]
update = '''x_1_2 = x_1_2 - grad(end_document, x_1_2)  # \\\\input{secret} $ % & <script>'''
"""


def examples(tmp_path):
    (tmp_path / "m.toml").write_text(HOSTILE)
    data = pep.rate(tmp_path / "m.toml").certificate.to_dict()
    data["statement"]["name"] = "\\end{document} 50% $x_1 & <b>é→\x1b[2J"
    return [
        data,
        *(
            ROOT / "certificates" / "paper" / f"{n}.json"
            for n in ("agm-growth", "flow-pl", "lemma-1")
        ),
        ROOT / "certificates" / "beyond" / "heavy-ball-cycle.json",
        pep.verify("agm-pl", q=0.3),
        pep.verify("agm-factor2", rate=0.85),
        pep.rate("douglas-rachford"),
        pep.bound("ogm", steps=9),
        pep.bound("frank-wolfe", steps=2),
        pep.bound("exact-line-search", steps=1, error=0.1),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_the_latex_compiles_as_it_is(tmp_path):
    for example in examples(tmp_path):
        (tmp_path / "proof.tex").write_text(pep.explain(example, format="latex"), encoding="ascii")
        words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "proof.tex"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-1500:]


def test_a_users_text_stays_text(tmp_path):
    data = examples(tmp_path)[0]
    latex, markdown = (pep.explain(data, format=name) for name in ("latex", "markdown"))
    assert latex.count(r"\end{document}") == 1 and r"\input" not in latex
    assert "<b>" not in markdown and "<script>" not in markdown and "allowbreak" not in markdown
    for text in (pep.explain(data), str(pep.check(data))):
        assert "\x1b" not in text and "the label is not checked" in text
    assert "<b>" not in pep.check(data)._repr_html_()


def test_theorem_12_fits_on_a_page_and_its_squares_come_on_request(cli):
    short, full = (cli(f"explain {flag}", THEOREM_12).out for flag in ("", "--full"))
    proof = short[short.index("The inequalities") :]
    assert proof.count("\n") < 60 and proof.count("f(a) - f(b)") == 1
    assert "R is a sum of 3 squares, as the kernel checked" in proof and "By induction" in proof
    assert "--full" not in full and full.strip() == pep.explain(THEOREM_12, full=True)
    assert "Substitution" not in full and not re.search(
        r"(?<!')\b[sgl]\b", full[full.index("Proof of") :]
    )
    assert "(1 - q)*" in full and "(2 + 3*sqrt(2*q*gamma))" in full  # factored, in q and gamma


def test_long_lists_come_on_request():
    result = pep.bound("ogm", steps=12)
    short, full = (" ".join(pep.explain(result, full=full).split()) for full in (False, True))
    count = len(result.certificate.to_dict()["proof"]["multipliers"]["bound"])
    assert f"sum of {count} terms" in short and "*I_f(" not in short and "function values" in short
    assert full.count("*I_f(") == count - 1 and "≈" in full and "rounded to six digits" in full


def test_factoring_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    assert "norm2(grad(f, x) - xi*(alpha - xi)*(x - x_star))" in pep.explain(PAPER / "lemma-1.json")


def test_the_latex_is_balanced_and_holds_no_unparsed_formula():
    """What can be seen without TeX."""
    for name in ("agm-factor2", "flow-pl", "lemma-1"):
        latex = pep.explain(PAPER / f"{name}.json", format="latex", full=True)
        bare = re.sub(r"\\[{}$]", "", latex)
        assert latex.isascii() and "?" not in latex and r"\text{" not in latex
        assert bare.count("$") % 2 == 0 and "$$" not in bare
        assert all(part.count("{") == part.count("}") for part in [bare, *bare.split("$")[1::2]])


def test_an_invalid_certificate_is_not_explained(cli, write):
    text = (ROOT / "certificates" / "paper" / "agm-pl.json").read_text()
    assert "Proof of the link start" in cli("explain", write(text, "c.json")).out
    outcome = cli("explain --format latex", write(text.replace("1/(1 + rho)", "1/2"), "c.json"))
    assert (outcome.status, outcome.out) == (1, "") and "invalid" in outcome.err
