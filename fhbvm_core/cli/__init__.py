"""The `fhbvm` command. It may import all the library, but only on use, so `--help` is quick."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from fhbvm_core.cli.arguments import parse_arguments
from fhbvm_core.cli.terminal import CommandError, Exit, note


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    _write_utf8()
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        import_module(f"{__name__}.{arguments.command}").run(arguments)
    except CommandError as error:
        note(str(error))
        return error.code
    except ValueError as error:
        note(f"fhbvm: {error}")
        return Exit.USAGE
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return Exit.OK


def _write_utf8() -> None:
    """A pipe's default encoding may have no room for an unknown called θ."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
