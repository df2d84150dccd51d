"""Tell a script from model text, and translate it."""

import ast
import re
from dataclasses import dataclass
from importlib import import_module

from fhbvm_core.model.errors import LINE_END, ModelError
from fhbvm_core.model.limits import MAX_BYTES, TOO_LONG
from fhbvm_core.model.scripts import effects
from fhbvm_core.model.scripts.solvers import NAMES, Solved, SolverCall, Solvers
from fhbvm_core.model.scripts.trace import Tracer
from fhbvm_core.model.scripts.traced import Untranslatable
from fhbvm_core.model.scripts.write import write

# An equation of model text, which no program has: D^a y = … or y' = ….
_EQUATION = re.compile(
    r'^[^=\n%#"]{0,200}?'
    r"(?:\bD(?:_\S{1,20})?\^[^=\n]{1,200}|\w'+(?:\(\w\))? *)(?<![<>~!])=(?!=)",
    re.MULTILINE,
)
_SOLVER = {
    "Python": r"^[ \t]*(?:from|import) pycaputo\b|^[^#\n]*\b(?:solve_ivp|odeint)\(",
    "Julia": rf"^[^#%\n]*\b(?:{'|'.join(NAMES['Julia'])})\(|^[ \t]*using [^#\n]*FractionalDiffEq",
    "MATLAB": rf"^[^#%\n]*\b(?i:{'|'.join(NAMES['MATLAB'])}) *\(",
}
# Signs of a program. With no known solver, it may still be a fragment that is model text.
_PROGRAM = {
    "Python": r"^[ \t]*(?:def \w+\(|import \w|from [\w.]+ import )",
    "Julia": r"^[ \t]*using [A-Z]",
    "MATLAB": r"^[ \t]*(?:function\b|for \w+ *=)|[=(,] *@[(\w]",
}
_KNOWN = (
    "Those known are fde12, flmm2, fde_pi*, mt_fde_pi*, fdde_pi1_ex and fhbvm*; FDEsolver, "
    "FODEProblem, MultiTermsFODEProblem and FDDEProblem; pycaputo's Caputo methods; and ode45, "
    "solve_ivp and odeint. Otherwise type the equations, as in D^0.8 y = -y."
)


@dataclass(frozen=True)
class Translation:
    """The model `text` for the call of `solver` on `line` of a script."""

    text: str
    language: str
    solver: str
    line: int
    notes: tuple[str, ...]

    def error(self, message: str) -> ModelError:
        """The error for a fault in the translated model, at the solver's call."""
        return ModelError(
            f"The problem that this call poses cannot be solved. {message}", self.line
        )


def translate(text: str) -> Translation | None:
    """The translation of a script, or None if the text is to be read as a model.

    Raises ModelError, with the script's line, for what cannot be translated.

    >>> print(translate("k = 2; [t, y] = fde12(0.5, @(t, y) -k*y, 0, 3, 1, 0.01);").text)
    # From a MATLAB script for fde12
    D^0.5 y = -k*y
    y(0) = 1
    k = 2
    t in [0, 3]
    <BLANKLINE>
    """
    if len(text) > MAX_BYTES:
        raise ModelError(TOO_LONG)
    text = LINE_END.sub("\n", text).lstrip("\ufeff").replace("\xa0", " ")
    text = re.sub(r"^```\w*$", "", text.encode(errors="replace").decode(), flags=re.MULTILINE)
    certain = _language(text, _SOLVER)
    language = certain or _language(text, _PROGRAM)
    if not language or _EQUATION.search(text):
        return None
    solvers = Solvers(language)
    tracer = Tracer(language, solvers)
    try:
        body = import_module(f"{__package__}.parsing.{language.lower()}").parse(text)
        call = _first_call(body, tracer, solvers)
        if call:
            return _translated(call, body, tracer)
    except RecursionError:
        raise ModelError("This script is nested too deeply to be read.", tracer.line) from None
    except ModelError:
        if certain:
            raise
        return None
    _refuse_unless_text(tracer, bool(certain))
    return None


def _language(text: str, signs: dict[str, str]) -> str | None:
    return next((name for name, sign in signs.items() if re.search(sign, text, re.MULTILINE)), None)


def _first_call(body: list[ast.stmt], tracer: Tracer, solvers: Solvers) -> SolverCall | None:
    try:
        tracer.run(body)
    except Solved as solved:
        return solved.call
    return solvers.posed[0] if solvers.posed else None


def _translated(call: SolverCall, body: list[ast.stmt], tracer: Tracer) -> Translation:
    language, tracer.line = tracer.language, call.line
    try:
        with tracer.explained():
            lines = write(call.pose())
    except Untranslatable as reason:
        # A name may be missing only because its definition could not be read.
        causes = tracer.unread if "is not defined" in reason.message else []
        cause = [*causes, reason][0]
        raise ModelError(cause.message, cause.line) from None
    except Solved:
        raise ModelError("The right-hand side calls a solver itself.", call.line) from None
    notes = [
        f"The {language} script was translated, not run: this is the problem that it gives to "
        f"{call.name} on line {call.line}. Its step size, its plots and its other output are left "
        "out."
    ]
    solvers = {name.lower() for name in NAMES[language]}
    calls = [each for statement in body for each in effects.calls_in(statement)]
    others = {each.lineno for each in calls if effects.called_name(each).lower() in solvers}
    if rest := sorted(others - {call.line}):
        listed = ", ".join(map(str, rest[:10]))
        notes.append(f"The other calls of a solver are left out (line {listed}).")
    text = "\n".join([f"# From a {language} script for {call.name}", *lines, ""])
    return Translation(text, language, call.name, call.line, tuple(notes))


def _refuse_unless_text(tracer: Tracer, certain: bool) -> None:
    """Refuse a program that calls no known solver, unless it may be model text."""
    suspects = tracer.given_a_function
    if suspects:
        raise ModelError(f"“{suspects[0].name}” is an unknown solver. {_KNOWN}", suspects[0].line)
    for reason in tracer.reasons:
        if reason.message.startswith("A loop"):
            message = f"A loop cannot be translated, and no known solver is called. {_KNOWN}"
            raise ModelError(message, reason.line)
    if certain:
        for reason in tracer.unread:
            raise ModelError(reason.message, reason.line)
        raise ModelError(f"This script does not reach the call of a known solver. {_KNOWN}")
