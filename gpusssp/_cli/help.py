"""The layout of `--help`: flags in panels, and examples that are printed as they are written.

Typer draws panels only with Rich, which would also put boxes around usage errors and leave half
of a narrow terminal for the text. These classes keep the output plain.
"""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand, TyperGroup

LIMITS = "Limits on a path"
OUTPUT = "Output"
READING = "How to read the input (usually detected from its content)"
SOLVING = "Device and algorithm"
_ARGUMENTS, _OPTIONS = "Arguments", "Options"
_PANELS = (_ARGUMENTS, _OPTIONS, LIMITS, OUTPUT, READING, SOLVING)


class Program(TyperGroup):
    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(f"\n{self.epilog}\n")


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [_spelling(each) for each in self.params if _panel(each) == _ARGUMENTS]
        return [*arguments, "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for panel in _PANELS:
            if parameters := [each for each in self.get_params(ctx) if _panel(each) == panel]:
                with formatter.section(panel):
                    formatter.write_dl([(_spelling(each), _text(each)) for each in parameters])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(f"\n{self.epilog}\n")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the arguments, and explain the usual causes of one too many."""
        ctx.allow_extra_args = True
        if extra := super().parse_args(ctx, args):
            names = {each.name for each in self.params}
            message = f"Unexpected argument {extra[0]!r}."
            if "file" in names:
                message += " This command reads one FILE."
            if "source" in names:
                message += " To name a vertex, use a flag such as --source."
            ctx.fail(message)
        return []


def _panel(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _ARGUMENTS
    return getattr(parameter, "rich_help_panel", None) or _OPTIONS


def _spelling(parameter: Any) -> str:
    """Return how a parameter is typed, such as `-o, --output PATH`."""
    if parameter.param_type_name == "argument":
        return parameter.metavar
    flags = ", ".join(sorted(parameter.opts, key=len))
    return flags if parameter.is_flag else f"{flags} {parameter.metavar}"


def _text(parameter: Any) -> str:
    """Return a parameter's description, followed by its default."""
    if parameter.param_type_name == "argument" or parameter.is_flag:
        return parameter.help or ""  # Old Typer with new Click loses the help of an argument.
    if parameter.required:
        return f"{parameter.help} Required."
    in_words = parameter.show_default
    default = in_words if isinstance(in_words, str) else parameter.default
    return parameter.help if default is None else f"{parameter.help} Default: {default}."
