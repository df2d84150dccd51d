"""The limits on a model text. Those on orders are the method's, in method/limits.py."""

MAX_BYTES = 100_000
MAX_UNKNOWNS = 100
MAX_DEPTH = 100
MAX_OPERATIONS = 100_000

TOO_MANY_OPERATIONS = (
    f"The model has more than {MAX_OPERATIONS:,} operations once its functions are expanded, "
    "which is the limit."
)
TOO_DEEP = f"Brackets are nested more than {MAX_DEPTH} deep, which is the limit."
TOO_LONG = f"The text is longer than {MAX_BYTES // 1000} kB, which is the limit."
