"""Text, LaTeX, HTML and plots, made from statements, certificates and answers.

Nothing here searches or decides. Only `plots` needs more than the standard library.
"""
