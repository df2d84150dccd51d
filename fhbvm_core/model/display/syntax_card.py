"""The short syntax card that the app shows beside the editor."""

SYNTAX_CARD = """\
| Type | For |
| --- | --- |
| `D^0.8 x = x (1 - x)` | an equation; `x'` and `x''` too |
| `y'' + D^1.5 y + y = 0` | several derivatives |
| `x(0) = 1`, `x'(0) = 0` | initial values |
| `k = 3`, `k = 3 in [0, 6]` | a parameter, with a slider |
| `r = k x y`, `g(t, a) = t^a` | a named expression, a function |
| `t in [0, 100]` | the interval |
| `x(t - 1)`, `history x = 1 + t` | a delay, and x before the start |
| `I^0.5 x`, `int_0^t exp(s - t) x(s) ds` | a fractional integral, a Volterra term |
| `D_CF^a x`, `D_AB^a x` | Caputo–Fabrizio, Atangana–Baleanu |
| `D_RL^a x`, `D_T^(a, 2) x` | Riemann–Liouville, tempered |
| `0 = z^3 + z - x` | an algebraic equation |
| `y = D^0.5 sin(t)` | a formula, drawn even with no equation |
| `D^a u = u_xx`, `u(x, 0) = 1`, `u(0, t) = 0` | an equation in space, its start and an end |
| `exact x = exp(-t)` | a known solution |
| `# …` | a comment; on the first line, the title |

Functions: `sin cos tan exp log sqrt abs sign min max erf gamma step`, and `ml(a, z)` for \
Mittag-Leffler. You can paste LaTeX, Unicode, MATLAB, NumPy or Mathematica.
"""
