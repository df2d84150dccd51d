"""How a model is shown: labels, LaTeX and SymPy objects. Imports `system`, `symbolic`, `text`."""
