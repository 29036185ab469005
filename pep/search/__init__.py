"""The searches for witnesses, one file or folder for each kind.

A search takes a claim or a link and offers candidates. Only the kernel can accept one, so a fault
here can lose a proof but cannot make one.
"""
