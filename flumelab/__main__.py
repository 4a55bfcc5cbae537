"""The `flumelab` command."""

import io
import sys

from flumelab._imports import unshadow


def main() -> None:
    """Run the command."""
    unshadow()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot take every character of a result
            stream.reconfigure(errors="replace")
    from flumelab._commands import app

    app(prog_name="flumelab")


if __name__ == "__main__":
    main()
