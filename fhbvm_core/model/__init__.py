"""Text in, Model out. Imports the method. docs/language.md is the reference."""

from fhbvm_core.model.controls import Control
from fhbvm_core.model.display.syntax_card import SYNTAX_CARD
from fhbvm_core.model.errors import Fix, ModelError
from fhbvm_core.model.model import Model
from fhbvm_core.model.parse import parse_model
from fhbvm_core.model.system.system import FINAL_TIME
from fhbvm_core.model.text.description import Kind
from fhbvm_core.model.traits import Feature

__all__ = [
    "FINAL_TIME",
    "SYNTAX_CARD",
    "Control",
    "Feature",
    "Fix",
    "Kind",
    "Model",
    "ModelError",
    "parse_model",
]
