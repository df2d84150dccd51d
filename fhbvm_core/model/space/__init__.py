"""How an equation in x becomes a system. docs/space.md is the reference.

`pointwise` has the formulas at one point, `grid` the points, and `method_of_lines` joins them.
`resolution` chooses the number of points. This folder may import all of model/ and method/.
"""
