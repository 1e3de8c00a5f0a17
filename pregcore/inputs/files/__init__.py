"""Users' files: their readers, the template, and downloads.

A file becomes a dataset by way of reading → opening → table → a format's reader → collector → assembly. A new format is
a module with a `Format`, listed in formats/__init__.py.
"""
