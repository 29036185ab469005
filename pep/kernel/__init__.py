"""The trusted part, on the standard library alone. Start reading at `proof/check.py`.

Its three folders can be audited apart: `arithmetic` knows no method, `meaning` knows no
certificate, and `proof` says what a certificate shows. Nothing here has a float or a tolerance.
"""
