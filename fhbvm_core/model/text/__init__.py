"""From the typed text to a Description of the model: nothing here computes.

The steps, each a module: scan (tokens), brackets (nested tokens), statements, derivatives (their
many notations), declare (what each statement defines), resolve (what each name means) and
parse (the grammar). `describe` runs them.
"""
