"""How an integral, a delay or another derivative becomes rows that the method can solve.

A Description as it was typed goes in. A plain one comes out: Caputo, tempered and algebraic rows,
on the model's unknowns and on helpers. `system/rewriting.py` runs it. Imports `text`, errors,
limits, names, pairing and `method`.
"""
