"""parse_model: from a text to the Model of its kind."""

from fhbvm_core.model.errors import LINE_END, Fault, ModelError
from fhbvm_core.model.model import Model
from fhbvm_core.model.scripts import Translation, translate
from fhbvm_core.model.scripts.fragments import has_idle_call
from fhbvm_core.model.space.model import SpaceModel
from fhbvm_core.model.text.describe import describe, with_matrices_written_out

_WRITTEN_OUT = "The matrices and vectors are written out, one row at a time."


def parse_model(text: str) -> Model:
    """Read a model, in the language of docs/language.md or as a script for another solver.

    Raises ModelError, with the line, the column and the cause, if the text is not one.

    >>> parse_model("D^0.5 x = -k x; x(0) = 1; k = 2; t in [0, 5]")
    <Model: D^0.5 x; k = 2; t in [0, 5]>
    """
    if not isinstance(text, str):
        raise ValueError(
            f"parse_model takes the model's text as a str, not a {type(text).__name__}. "
            'For a file, pass path.read_text(encoding="utf-8-sig").'
        )
    script, rows = translation_of(text), ""
    try:
        if script:
            return Model(script.text, {}, script.notes)
        rows = with_matrices_written_out(text)
        kind = SpaceModel if describe(rows or text).space else Model
        return kind(rows or text, {}, [_WRITTEN_OUT] * bool(rows))
    except Fault as fault:
        error = script.error(fault.message) if script else fault.located_in(rows or text)
    # Written out, a text has the same lines, but other columns in those that had a matrix.
    if rows and LINE_END.split(rows)[error.line - 1] not in LINE_END.split(text):
        raise ModelError(error.message, error.line, 1, error.fixes)
    raise error


def translation_of(text: str) -> Translation | None:
    """The translation that parse_model reads in the place of this text, if any.

    Model text may name a solver in a comment, or be the right-hand side of a script for ode45 or
    solve_ivp as it stands. Stored texts of those kinds keep their names and their reading.
    """
    try:
        script = translate(text)
    except ModelError:
        if has_idle_call(text) or _is_model_text(text):
            return None
        raise
    return None if script and has_idle_call(text) and _is_model_text(text) else script


def _is_model_text(text: str) -> bool:
    try:
        Model(text, {})
    except Fault:
        return False
    return True
