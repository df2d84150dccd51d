"""From a Description to the solver's Equations.

Imports `text`, `operators`, `symbolic` and `switches`.
"""
