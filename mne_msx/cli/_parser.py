"""The command's arguments."""

import argparse
from pathlib import Path
from typing import NoReturn

from .. import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mne-msx: error: {message}. See {self.prog} --help.\n")


def _frequency(text: str) -> float | None:
    if text.lower() == "none":
        return None
    try:
        return float(text) or None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither Hz nor 'none'") from None


def make_parser() -> argparse.ArgumentParser:
    """Describe the ``fit`` and ``demo`` commands."""
    parser = _Parser(
        prog="mne-msx", description="EEG and MEG microstates.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"mne-msx {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="analyse a recording", allow_abbrev=False)
    fit.add_argument(
        "file", type=Path, metavar="FILE", help="any recording that MNE reads"
    )
    fit.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    demo = commands.add_parser(
        "demo", help="analyse a simulated recording", allow_abbrev=False
    )
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("mne-msx-demo"),
        metavar="DIR",
        help="folder for the results (default: %(default)s)",
    )
    for command in (fit, demo):
        _add_options(command)
    return parser


def _add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--overwrite", action="store_true", help="replace earlier results")
    add("--verbose", action="store_true", help="show the log, and tracebacks")

    add = parser.add_argument_group("data").add_argument
    add(
        "--picks", metavar="TYPE", help="channel type (default: eeg, else the only one)"
    )
    add(
        "--exclude", nargs="+", default=[], metavar="NAME", help="channels to leave out"
    )
    add("--montage", metavar="NAME", help="a montage of MNE's, or a file of positions")
    add(
        "--l-freq",
        type=_frequency,
        default=2.0,
        metavar="HZ",
        help="high-pass edge, or none (default: 2)",
    )
    add(
        "--h-freq",
        type=_frequency,
        default=20.0,
        metavar="HZ",
        help="low-pass edge, or none (default: 20)",
    )

    add = parser.add_argument_group("fit").add_argument
    add("--n-states", type=int, metavar="K", help="number of states (default: 4)")
    add(
        "--method", default="modkmeans", help="clustering method (default: %(default)s)"
    )
    add("--seed", type=int, default=0, help="random seed (default: %(default)s)")
    add("--jobs", type=int, metavar="N", help="cores to use (default: 1)")

    add = parser.add_argument_group("backfit").add_argument
    add(
        "--samples",
        choices=("auto", "peaks", "all"),
        default="auto",
        help="label from the GFP peaks, or every sample",
    )
    add(
        "--smooth-window",
        type=float,
        default=0.0,
        metavar="S",
        help="half-width of the smoothing, in seconds",
    )
    add(
        "--min-duration",
        type=float,
        default=0.0,
        metavar="S",
        help="shortest run, in seconds",
    )
    add(
        "--min-corr",
        type=float,
        default=0.0,
        metavar="R",
        help="unlabel samples that fit worse",
    )
