"""The command line. It only parses and prints; each command's module is imported when it runs."""

import importlib
import os
import sys
from collections.abc import Sequence

from ..problems.errors import InputError
from .parser import build_parser

BAD_INPUT, RUN_FAILED, INTERRUPTED = 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = build_parser()
    try:
        args = parser.parse_args(arguments)
        if args.command is None:
            parser.print_help()
            return 0
        from .terminal import session

        module, function = args.handler.split(":")
        with session(args.json) as terminal:
            return int(
                getattr(importlib.import_module(f".{module}", __name__), function)(args, terminal)
            )
    except InputError as error:
        return _stop(f"error: {error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _stop("interrupted. Saved runs are kept: repeat the command to resume", INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _stop(f"error: {error}", BAD_INPUT)
    except RuntimeError as error:
        from ..runner import RunFailed

        if not isinstance(error, RunFailed):
            raise
        return _stop(f"error: {error}", RUN_FAILED)


def _stop(message: str, status: int) -> int:
    print("aggbench:", " ".join(message.splitlines()), file=sys.stderr)
    return status
