"""Rewrite the tables of classes in certificates.md from the kernel: python docs/generate.py"""

from pathlib import Path

from pep.kernel.meaning.classes import CLASSES, DIAMETER

PAGE = Path(__file__).with_name("certificates.md")
BEGIN, END = "<!-- begin: written by docs/generate.py -->", "<!-- end: generated -->"


def _codes(names):
    return ", ".join(f"`{name}`" for name in names) or "none"


def _yes(flag):
    return "yes" if flag else "no"


def _table(header, rows):
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def tables():
    classes = [
        [
            f"`{name}`",
            _codes(entry.parameters),
            _codes(sorted(entry.traits)),
            _yes("single" not in entry.traits),
            _codes(rule.name for rule in entry.rules),
        ]
        for name, entry in CLASSES.items()
    ]
    distinct = dict.fromkeys([*(r for entry in CLASSES.values() for r in entry.rules), DIAMETER])
    rules = [
        [f"`{r.name}`", f"`{r.text}`", str(r.points), _yes(r.symmetric), _yes(r.alone)]
        for r in distinct
    ]
    return "\n\n".join(
        [
            _table(["class", "constants", "traits", "nonsmooth", "rules"], classes),
            _table(["rule", "formula, which is ≥ 0", "points", "symmetric", "alone"], rules),
        ]
    )


def updated(text):
    """The page, with the present tables between its markers."""
    before, rest = text.split(BEGIN)
    _, after = rest.split(END)
    return f"{before}{BEGIN}\n\n{tables()}\n\n{END}{after}"


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
