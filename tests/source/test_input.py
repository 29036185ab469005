"""Method files and certificates as people really save and type them."""

import json
import os
import subprocess
import sys

import pytest

import pep

CLEAN = """\
# The heavy ball, as in the manual
[parameters]
q = "1/10"
alpha = 1
beta = "1/5"

[functions]
f = { class = "smooth-strongly-convex", mu = "q", L = 1 }

[method]
state  = ["x", "x_prev"]
start  = "x = x0; x_prev = x0"
update = "x, x_prev = x - alpha*grad(f, x) + beta*(x - x_prev), x"
output = "x"
"""
NOTED = CLEAN.replace("manual", "manual (café, 5 µs)")
PASTED = (
    CLEAN.replace("alpha*grad(f, x)", "α×∇f(x)").replace(" - ", " − ").replace("alpha =", "α =")
)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "m.toml"
    path.write_text(CLEAN)
    return pep.rate(path)


@pytest.mark.parametrize(
    "variant",
    [
        *(
            NOTED.encode(name)
            for name in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp850",
            )
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace('"1/5"', '"0.05×2²"').replace("mu =", "µ =").encode("cp1252"),
        CLEAN.replace('"1/10"', "0.1").replace('"1/5"', "2e-1"),
        CLEAN.replace("[method]", "[Method]")
        .replace("class =", "CLASS =")
        .replace("L = 1", "l = 1"),
        CLEAN.replace("smooth-strongly-convex", "Smooth_Strongly_Convex"),
        CLEAN.replace('"1/10"', "“1/10”").replace(" = ", "\u00a0=\u00a0"),
        CLEAN.replace('"1/5"', '"√4·10⁻¹"').replace("x0", "x₀"),
        CLEAN.replace('["x", "x_prev"]', '"x, x_prev"'),
        PASTED,
        PASTED.replace("beta", "β").encode("utf-16"),
    ],
)
def test_a_variant_gives_the_clean_files_result(write, clean, variant):
    result = pep.rate(write(variant))
    assert result.parameters == {"q": 0.1, "alpha": 1, "beta": 0.2}
    assert (result.lower, result.upper) == (clean.lower, clean.upper)


def test_a_toml_float_is_the_decimal_that_is_written(write):
    claim = '[claim]\nenergy = "‖x − x⋆‖²"\nrate = %s\n'
    text = CLEAN.replace('"1/5"', "0").replace('"1/10"', "0.1")
    assert pep.verify(write(text + claim % "0.81")).verdict == "proved"
    assert pep.verify(write(text + claim % "0.80999999999999999999")).verdict == "refuted"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"1/10"', '"0,01"', 3, "write a point"),
        ('"1/10"', "0,01", 3, "not a comma"),
        ('"1/10"', "1/10", 3, "in quotes"),
        ('"1/10"', "true", 3, "expected a number"),
        ('"1/10"', "nan", 3, "unknown name 'nan'"),
        ('"1/10"', "2", 8, "mu must be below L"),
        ("alpha*grad", "2x*grad", 13, "write *"),
        ("alpha*grad", "αβ*grad", 13, "write *"),
        ("alpha*grad", "alhpa*grad", 13, "did you mean 'alpha'"),
        ("alpha*grad", "x*grad", 13, "product of two vectors"),
        ("alpha*grad", "alpha*gard", 13, "did you mean 'grad'"),
        ("grad(f, x)", "grad(g, x)", 13, "unknown function 'g'"),
        ("grad(f, x)", "f(x)", 13, "cannot add a function value"),
        ("grad(f, x)", "(x - x_star)", 13, "cannot know x_star"),
        ("grad(f, x)", "grad(f, x", 13, "expected ')'"),
        (
            'x, x_prev = x - alpha*grad(f, x) + beta*(x - x_prev), x"',
            'x = x - grad(f, x)"',
            13,
            "x_prev is never updated",
        ),
        ("output", "ouptut", 14, "did you mean 'output'"),
        ("x_prev = x0", "x_prev = x00", 12, "did you mean 'x0'"),
        ("[method]", "[methods]", 10, "did you mean 'method'"),
        ("mu =", "nu =", 8, "unknown key 'nu'"),
        ('mu = "q", ', "", 8, "'mu' is missing"),
        ("strongly", "strong", 8, "did you mean 'smooth-strongly-convex'"),
        ('beta = "1/5"', 'beta = "1/5"\nx = 1', 11, "x is a parameter"),
        (
            'output = "x"',
            'output = "x"\n[claim]\nenergy = "gap + norm(x)"\nrate = 1',
            16,
            "did you mean 'norm2'",
        ),
        ('output = "x"', 'output = "x"\n[definitions]\nunused = "xx + 1"', 16, "unknown name 'xx'"),
        ('output = "x"', 'output = "x"\n[allowed]\nqq = "(0, 1)"', 16, "did you mean 'q'"),
        ('output = "x"', 'output = "x"\n[domain]\nqq = "(0, 1)"', 16, "did you mean 'q'"),
    ],
)
def test_a_slip_is_named_with_its_place(cli, write, old, new, line, cause):
    assert old in CLEAN
    outcome = cli("rate", write(CLEAN.replace(old, new)))
    assert outcome.status == 2 and len(outcome.err.splitlines()) == 1
    assert "method.toml" in outcome.err and f"line {line}" in outcome.err and cause in outcome.err


def test_a_greek_code_page_is_named_as_the_cause(cli, write):
    outcome = cli("rate", write(CLEAN.replace("alpha*", "α*").encode("cp1253")))
    assert outcome.status == 2 and "UTF-8" in outcome.err


@pytest.mark.parametrize(
    "content",
    [b"", b"\x00\x01\x02\xff" * 9, b"[" * 5000, b"a = " + b"[" * 5000, b"a = " + b"9" * 5000],
)
def test_what_is_no_method_file_is_refused(cli, write, content):
    outcome = cli("rate", write(content))
    assert outcome.status == 2 and "method.toml" in outcome.err


def test_names_on_the_command_line(cli):
    clean = cli("rate heavy-ball --q 1/10 --set step=1.5 --class smooth-convex-growth --json").row
    typed = cli(
        "rate Heavy_Ball --q 10⁻¹ --set Step=3÷2 --class SMOOTH_convex_growth --solver AUTO --json"
    ).row
    assert typed == clean and clean["verdict"] == "proved"
    assert cli("rate agm --set γ=1 --set α=3×√(q×γ/2) --json").row["upper"] == pytest.approx(
        0.8734, abs=1e-6
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_certificate_saved_again(write, clean, encoding):
    data = clean.certificate.to_dict()
    data["statement"]["parameters"] |= {"q": 0.1, "beta": "5×0.2²"}
    data["statement"]["functions"]["f"]["class"] = "Smooth_Strongly_Convex"
    text = json.dumps(data, sort_keys=True, indent="\t", ensure_ascii=False).replace("\n", "\r\n")
    assert pep.check(write(text.encode(encoding), "c.json")).upper == clean.upper


def test_a_file_can_extend_the_catalog(write):
    path = write('extends = "agm"\n[parameters]\ngamma = 1')
    assert pep.rate(path).upper == pytest.approx(0.8734, abs=1e-6)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_console_without_unicode(encoding):
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    done = subprocess.run(
        [sys.executable, "-m", "pep", "rate", "agm"], env=environment, capture_output=True
    )
    assert done.returncode == 0 and b" 0.82978" in done.stdout and b"rho = " in done.stdout


def test_a_closed_pipe_is_quiet():
    read, written = os.pipe()
    os.close(read)
    done = subprocess.run(
        [sys.executable, "-m", "pep", "list"], stdout=written, stderr=subprocess.PIPE
    )
    os.close(written)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_files_name_stays_text(cli, write):
    path = write(CLEAN, "=cmd<b>\x1b[31m$x$.toml")
    assert "\x1b" not in cli("rate", path).out and "<b>" not in pep.rate(path)._repr_html_()
    assert cli("sweep --q 0.1,0.2 --out t.csv --plot t.png", path).status == 0
    assert pep.read_sweep("t.csv")["source"][0].startswith("'=cmd")
