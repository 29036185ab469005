"""One file for each command, and the Result that it returns.

A question applies the user's choices, calls the searches, and words the verdict.
"""
