"""Methods written as ordinary Python: the symbols, and their translation into a statement."""
