"""The command line. Every flag here is a promise; docs/command.md describes them."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fhbvm_core.cli import notations

_USAGE = """\
fhbvm [FILE] [--port PORT] [--no-browser]
       fhbvm solve FILE [options]
       fhbvm sweep FILE [options]
       fhbvm fit FILE DATA --free NAMES [options]
       fhbvm convert FILE"""
_COMMANDS = """\
Explore and solve multi-order fractional differential equations.

  fhbvm               start the app and open it in the browser
  fhbvm FILE          the same, on the model in FILE
  fhbvm solve FILE    write the solution as CSV
  fhbvm sweep FILE    solve over a range of values
  fhbvm fit FILE DATA find orders and other values from data
  fhbvm convert FILE  write a MATLAB, Julia or Python script as model text

Each of these commands has its own --help."""
_NUMBERS = "NUMBERS is a list, 0.5,0.7,1, or LOW..HIGH:COUNT, as in 0.5..1:11.\n"
_EXIT_CODES = "Exit codes: 0 done, 2 wrong command line, 3 bad model, 4 failed solve."


def parse_arguments(argv: Sequence[str]) -> Namespace:
    """The options, with `command` naming the module that runs them."""
    # Not argparse's subcommands: those cannot share their place with a file name.
    parsers = {
        "solve": _solve_parser,
        "sweep": _sweep_parser,
        "fit": _fit_parser,
        "convert": _convert_parser,
    }
    if argv and argv[0] in parsers:
        return parsers[argv[0]]().parse_args(argv[1:])
    return _serve_parser().parse_args(argv)


def _parser(command: str, **texts: Any) -> ArgumentParser:
    # An abbreviation that works today would stop working when a flag is added.
    parser = ArgumentParser(
        formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False, **texts
    )
    parser.set_defaults(command=command)
    return parser


def _serve_parser() -> ArgumentParser:
    parser = _parser("serve", prog="fhbvm", usage=_USAGE, description=_COMMANDS, epilog=_EXIT_CODES)
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="the model to open")
    add("--port", type=notations.port, default=8501, help="the first port to try (default: 8501)")
    add("--no-browser", action="store_true", help="only print the address")
    add("--version", action="version", version=f"fhbvm {version('fhbvm')}")
    return parser


def _solve_parser() -> ArgumentParser:
    parser = _model_parser("solve", "Solve a model and write CSV: t, then the unknowns.")
    add = parser.add_argument
    add(
        "--times",
        type=notations.times,
        metavar="NUMBERS",
        help="the rows' times, or 'steps' for the solver's own (default: 1001, evenly spaced)",
    )
    add("--derivatives", action="store_true", help="add columns for the unknowns' derivatives")
    add("--no-check", action="store_true", help="skip the second solve that counts the digits")
    add(
        "--plot",
        type=notations.plot_file,
        metavar="FILE",
        help=f"also draw the time series ({', '.join(notations.PLOT_SUFFIXES)})",
    )
    return parser


def _sweep_parser() -> ArgumentParser:
    parser = _model_parser(
        "sweep",
        "Solve a model for every combination of values and write a row of CSV for each:\n"
        "every unknown's final value, and its least and greatest in the second half.",
    )
    add = parser.add_argument
    add(
        "--over",
        type=notations.axis,
        action="append",
        default=[],
        metavar="NAME=NUMBERS",
        help="what to vary, as in a1=0.5..1:11; repeat for a grid (default: the first order)",
    )
    add("--lyapunov", action="store_true", help="add the largest Lyapunov exponent and a verdict")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, as in tcp://HOST:8786")
    return parser


def _convert_parser() -> ArgumentParser:
    description = "Translate a MATLAB, Julia or Python script into model text. It is never run."
    parser = _parser("convert", prog="fhbvm convert", description=description, epilog=_EXIT_CODES)
    parser.add_argument("file", metavar="FILE", help="the script, or - for standard input")
    return parser


def _fit_parser() -> ArgumentParser:
    description = "Fit a model's values to data, and report them with their errors."
    parser = _parser("fit", prog="fhbvm fit", description=description, epilog=_EXIT_CODES)
    _add_model(parser)
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("data", metavar="DATA", help="a CSV, TSV or xlsx file")
    add("--free", required=True, metavar="NAMES", help="what to fit, as in a,k,'y(0)'", **repeated)
    add(
        "--column",
        metavar="HEADER=NAME",
        help="what a column is: t, an unknown or a named expression (default: by name); repeatable",
        **repeated,
    )
    add(
        "--sigma",
        metavar="HEADER",
        help="the column of standard deviations, or 'relative'; or repeat NAME=HEADER for several",
        **repeated,
    )
    add("--starts", type=int, default=1, help="how many searches to run (default: 1)")
    add("--profile", metavar="NAME", help="also find this free value's interval by its profile")
    add("--output", metavar="FILE", help="also write the fitted model")
    add("--plot", type=notations.plot_file, metavar="FILE", help="also draw the fit over the data")
    return parser


def _add_model(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the model or script, or - for standard input")
    parser.add_argument(
        "--set",
        type=notations.setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter, order or start, as in a1=0.9, 'D^x=0.9' or 'x(0)=2'; repeatable",
    )
    parser.add_argument("--x", type=notations.number, help="the place, for a model in space")


def _model_parser(command: str, description: str) -> ArgumentParser:
    """What `solve` and `sweep` share: the model, its values and the method."""
    parser = _parser(
        command, prog=f"fhbvm {command}", description=description, epilog=_NUMBERS + _EXIT_CODES
    )
    _add_model(parser)
    parser.add_argument(
        "--expressions", action="store_true", help="add columns for the named expressions"
    )
    add = parser.add_argument_group("method").add_argument
    add("--rtol", type=notations.number, help="relative tolerance (default: 1e-10)")
    add("--atol", type=notations.number, help="absolute tolerance (default: 1e-12)")
    add(
        "--mesh",
        type=notations.mesh,
        default="adaptive",
        help="adaptive (default), uniform:N=200, graded:N=100,r=1.1 or mixed:N=100,mu=50,rho=1; "
        "parameters may be left out",
    )
    add("--s", "-s", type=int, help="basis polynomials per step, 1 to 40 (default: 22)")
    return parser
