"""The `mrj` command line, built from the signatures of the functions in `mrj.commands`.

Only the command that was asked for is imported, so each pays only for the libraries it uses.
"""

import inspect
import json
import os
import pkgutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any, get_args, get_type_hints

import typer

import mrj.commands
from mrj.arguments import Flag
from mrj.display import printable
from mrj.result import Exit, Result
from verifier.errors import InputError, MrjError, unknown
from verifier.pacing import Progress, silent

INTERRUPTED = 130
_JSON = Flag("Print one JSON object, and nothing else.", kind=bool, names=("--json",))
_ABOUT = """Certified stability verdicts and simulation for multiresource-job scheduling.

Exit codes: 0 yes or done, 1 no, 2 bad input, 3 undecided or a limit reached."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        return int(_application(words[0])(words, prog_name="mrj", standalone_mode=False) or 0)
    except typer.TyperException as error:
        command = "mrj" if words[0].startswith("-") else f"mrj {words[0]}"
        return _fail(f"{error.format_message()}\nSee `{command} --help`.", Exit.BAD_INPUT)
    except MrjError as error:
        return _fail(
            str(error), Exit.BAD_INPUT if isinstance(error, InputError) else Exit.UNDECIDED
        )
    except MemoryError:
        return _fail("out of memory; choose a smaller problem", Exit.UNDECIDED)
    except (KeyboardInterrupt, typer.Abort):
        return _fail("interrupted", INTERRUPTED)


def _fail(message: str, code: int) -> int:
    print(f"mrj: {printable(message)}", file=sys.stderr)
    return int(code)


def _application(first_word: str) -> typer.Typer:
    names = [found.name.replace("_", "-") for found in pkgutil.iter_modules(mrj.commands.__path__)]
    if first_word in names:
        names = [first_word]
    elif first_word == "--version":
        names = []
    elif not first_word.startswith("-"):
        raise unknown("command", first_word, names)

    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )

    @app.callback(help=_ABOUT, epilog=_examples(["mrj min-k uniform --rate 1.9"]))
    def root(
        version: Annotated[
            bool,
            typer.Option("--version", help="Print the version.", callback=_version, is_eager=True),
        ] = False,
    ) -> None:
        pass

    for name in names:
        module = import_module(f"mrj.commands.{name.replace('-', '_')}")
        function = getattr(module, name.replace("-", "_"))
        description = (inspect.getdoc(function) or "").split(">>>")[0].strip()
        app.command(
            name,
            help=description,
            short_help=description.splitlines()[0],
            epilog=_examples(module.EXAMPLES),
        )(_shell_version(function))
    return app


def _version(asked: bool) -> None:
    if asked:
        print(f"mrj {mrj.__version__}")
        raise typer.Exit


def _examples(commands: Sequence[str]) -> str:
    # A paragraph that starts with \b keeps its line breaks.
    return "\b\nExample:\n" + "\n".join(f"  {command}" for command in commands)


def _shell_version(function: Callable[..., Result]) -> Callable[..., int]:
    """The function with its flags declared for typer, printing its result."""
    takes_progress = "progress" in inspect.signature(function).parameters

    def run(as_json: bool, **given: Any) -> int:
        given = {name: value for name, value in given.items() if value not in (None, [], ())}
        with _progress_bar() as progress:
            result = function(**given, **({"progress": progress} if takes_progress else {}))
        _show(result, as_json)
        return result.exit_code

    declared = [*_parameters(function), _parameter("as_json", _JSON, False)]
    run.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    return run


def _parameters(function: Callable[..., Result]) -> Iterator[inspect.Parameter]:
    hints = get_type_hints(function, include_extras=True)
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            (keywords,) = get_args(hints[name])
            for keyword, hint in get_type_hints(keywords, include_extras=True).items():
                flag = hint.__metadata__[0]
                yield _parameter(keyword, flag, False if flag.kind is bool else None)
        elif name != "progress":
            positional = parameter.kind is not parameter.KEYWORD_ONLY
            yield _parameter(name, hints[name].__metadata__[0], parameter.default, positional)


def _parameter(name: str, flag: Flag, default: Any, positional: bool = False) -> inspect.Parameter:
    names = flag.names or (f"--{name.replace('_', '-')}",)
    declare, spellings = (typer.Argument, ()) if positional else (typer.Option, names)
    annotation = Annotated[flag.kind, declare(*spellings, help=flag.help, metavar=flag.metavar)]  # type: ignore[name-defined]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """A bar on standard error if that is a terminal. It is erased when the work ends."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    )

    def update(task: str, done: int, total: int | None) -> None:
        if bar.tasks and bar.tasks[0].total != total:
            bar.remove_task(bar.task_ids[0])
        if not bar.tasks:
            bar.add_task(task, total=total)
            bar.start()
        bar.update(bar.task_ids[0], description=printable(task), completed=done)

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


def _show(result: Result, as_json: bool) -> None:
    try:
        if as_json:
            print(json.dumps(result.as_dict()), flush=True)
            return
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")
        if sys.stdout.isatty():
            from rich.console import Console

            Console().print(result)
        else:
            print(result, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has what it wants. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
