"""The `undercount` command. Bad input exits with 2."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata

from undercount.commands import init, read, run, submit
from undercount.errors import InputError
from undercount.processes.garbage import collect_seldom

COMMANDS = {"init": init, "run": run, "read": read, "submit": submit}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        # Messages quote the user's cells, which the terminal's code page may lack.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="undercount", description="From a case series and a timeline to one report."
    )
    parser.add_argument("--version", action="version", version=metadata.version("undercount"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        summary = str(module.__doc__).partition(": ")[2]
        module.add_to(commands.add_parser(name, help=summary, description=summary))
    # What follows `run` is Snakemake's to parse.
    is_run = argv[:1] == ["run"] and not {"-h", "--help"} & set(argv)
    arguments = argparse.Namespace(command="run", flags=argv[1:]) if is_run else parser.parse_args(argv)
    try:
        return int(COMMANDS[arguments.command].run(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
