"""What a certificate proves: its witnesses, and the check of each kind.

A new kind of witness is a short check here, and a search in `pep.search`.
"""
