"""The page on the command, from its own definitions."""

import re
from collections.abc import Iterator
from typing import Any

import typer

from docs.generate.markdown import link, sentence, table
from flumelab._commands import app


def _walk(command: Any, name: str) -> Iterator[tuple[str, Any]]:
    yield name, command
    for inner in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from _walk(command.get_command(None, inner), f"{name} {inner}")


def _row(option: Any, command: Any) -> tuple[str, str, str]:
    if option.param_type_name == "argument":
        written = f"`{option.metavar or option.name.upper()}`"
    else:
        written = f"`{option.get_help_record(typer.Context(command))[0]}`".replace("|", ", ")
    meaning, *stated = re.split(r"\s*\[default: (.*)\]", sentence(option.help))
    plain = "" if option.default in (None, False) else f"`{option.default}`"
    return written, "**needed**" if option.required else stated[0] if stated else plain, meaning


def commands() -> Iterator[str]:
    """Yield every command with its options. Those that all kinds of analysis share are given once."""
    found = dict(_walk(typer.main.get_command(app), "flumelab"))
    rows = {name: [_row(one, command) for one in command.params if not one.hidden] for name, command in found.items()}
    kinds = [name for name in found if name.startswith("flumelab analyse ")]
    shared = [row for row in rows[kinds[0]] if all(row in rows[name] for name in kinds)]
    yield table(("Command", "Does"), ((link(f"`{name}`"), sentence(one.help)) for name, one in found.items()))
    for name, command in found.items():
        yield f"{'###' if name in kinds else '##'} `{name}`"
        yield sentence(command.help) + (" Every kind takes these." if name == "flumelab analyse" else "")
        own = shared if name == "flumelab analyse" else [r for r in rows[name] if name not in kinds or r not in shared]
        yield table(("Option", "Default", "Meaning"), own)
