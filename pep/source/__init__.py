"""What users write and store, turned into the kernel's statements: method files, Python programs,
the catalog and certificate files.

Whatever changes a question on its way to the kernel belongs here, and must leave a notice. It
needs the standard library alone.
"""
