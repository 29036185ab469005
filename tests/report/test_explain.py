import re
import shutil
import subprocess

import numpy as np
import pytest
from support import ROOT, method

import pep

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


def test_the_printed_terms_add_up_to_the_slack(write):
    """Read back as Python on any numbers at all, the proof is an identity."""
    claim = 'energy = "norm2(x - x_star) + f(x) - f_star"\nrate = 0.85'
    text = pep.explain(pep.verify(write(method("x = x - grad(f, x)", claim=claim))))
    section = " ".join(text.split("link decrease")[1].split("Proof of")[0].split())
    terms = re.split(r"f: interpolation\([^)]*\):|square:", section)[1:]
    random = np.random.default_rng(0)
    x, g, g_next = random.normal(size=(3, 4))
    points = {"x[k]": x, "x[k+1]": x - g, "x_star": 0 * x}
    data = [
        (p, *more)
        for p, more in zip(points.values(), ((g, 1.3), (g_next, 0.4), (0 * g, 0)), strict=True)
    ]

    def at(point):
        return next(entry for entry in data if np.allclose(entry[0], point))

    names = {"f": lambda p: at(p)[2], "grad": lambda _, p: at(p)[1], "dot": np.dot, "q": 0.1}
    names |= {"norm2": lambda v: v @ v, "x": [x, x - g], "k": 0, "x_star": 0 * x}
    slack = 0.85 * (x @ x + 1.3) - ((x - g) @ (x - g) + 0.4)
    assert len(terms) > 3 and sum(eval(term, names) for term in terms) == pytest.approx(
        slack, abs=1e-4
    )


def test_an_invalid_certificate_is_not_explained(cli, write):
    text = (ROOT / "certificates" / "paper" / "agm-pl.json").read_text()
    assert "Proof of the link start" in cli("explain", write(text, "c.json")).out
    outcome = cli("explain --format latex", write(text.replace("1/(1 + rho)", "1/2"), "c.json"))
    assert (outcome.status, outcome.out) == (1, "") and "invalid" in outcome.err
