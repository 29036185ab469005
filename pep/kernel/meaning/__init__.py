"""What a statement means: its expressions, classes, runs and claims.

A statement goes in, and links come out: forms that must be nonnegative, each with the
inequalities that are known on its run. Nothing here reads a proof.
"""
