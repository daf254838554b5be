"""The command `batch`, which solves many files and can resume after an interruption."""

from __future__ import annotations

import contextlib
import dataclasses
import errno
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.execution.counters import Counters
from .._base.execution.progress import reporting
from .._batch.job import FIRST_VERTEX, Job
from .._batch.solve_many import placed, run_jobs
from .._io.read_options import ReadOptions
from .._model.options import Options
from . import common
from .flags import Mark, Sources, flag

if TYPE_CHECKING:
    from .._batch.file_job import FileJob, Row
    from .._batch.folder import Folder

_SECONDS_TO_CONNECT = 10
_READINGS_SHOWN = 10


def batch(
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Graph files, or folders of them. Subfolders are included, and hidden files are "
            "skipped.",
        ),
    ],
    output: Annotated[
        Path,
        flag(
            "--output",
            "-o",
            metavar="FOLDER",
            help="The folder for the results. It is created if necessary.",
        ),
    ],
    source: Sources = None,
    workers: Annotated[
        int | None,
        flag(
            metavar="N",
            min=1,
            help="The number of workers that solve files at the same time.",
            default="use all CPU cores, or all GPUs",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        flag(
            metavar="ADDRESS",
            help="Run on the Dask cluster whose scheduler has this address, such as "
            "tcp://host:8786.",
            default="run on this machine",
        ),
    ] = None,
    mark: Mark = False,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Find shortest paths in many files, in parallel.

    It does what the command solve does for each file, and writes the results to FOLDER/results.
    FOLDER/summary.csv has a row for each file, with its status, its numbers of vertices and arcs
    (directed edges), and any error. A bad file or a negative cycle does not stop the other files.

    To resume after an interruption, run the same command again. Files that are finished and
    unchanged are skipped.

    Examples:
      # Solve every file in the folder graphs
      gpusssp batch graphs -o out
    """
    from .._batch.file_job import BAD_INPUT, CYCLE, FAILED, FileJob
    from .._batch.folder import claimed
    from .._batch.input_files import input_files

    options = options._replace(on_negative_cycle="mark" if mark else "raise")
    for path in inputs:
        if str(path) == "-":
            raise ValueError("batch cannot read standard input: give it files or folders")
        if path.resolve() == output.resolve():
            raise ValueError(f"{path} is both an input and the output: give -o another folder")
    files = list(input_files(inputs, output))
    if not files:
        raise ValueError(f"there are no files in {', '.join(map(str, inputs))}")
    settings = {
        "source": source or None,
        "mark": mark,
        "device": options.device,
        "method": options.method,
        "seed": options.seed,
    }
    rows: dict[Path, Row] = {}
    with (
        _cluster(scheduler) as client,
        claimed(output, settings | read_options._asdict()) as folder,
    ):
        template = FileJob(None, source or FIRST_VERTEX, placed(options, client), read_options)
        try:
            reused = _solve_files(files, folder, template, workers, client, rows)
        except BaseException:
            with contextlib.suppress(OSError):
                folder.write_summary(rows[file] for file in files if file in rows)
            raise
        summary = folder.write_summary(rows[file] for file in files)

    counts = Counter(row.status for row in rows.values())
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    common.say(f"{tally}{f' ({reused:,} from an earlier run)' if reused else ''}: see {summary}")
    # The first status in this order that any file has decides the exit code.
    exit_codes = {FAILED: common.FAILED, BAD_INPUT: common.BAD_INPUT, CYCLE: common.NEGATIVE_CYCLE}
    raise typer.Exit(next((code for status, code in exit_codes.items() if counts[status]), 0))


def _solve_files(
    files: list[Path],
    folder: Folder,
    template: FileJob,
    workers: int | None,
    client: Any,
    rows: dict[Path, Row],
) -> int:
    """Solve the files, and put each summary row in `rows`. Return how many results were reused."""
    from .._batch.file_job import FAILED

    started: deque[Path] = deque()
    counters, solved = Counters(), 0
    readings: dict[str, list[Path]] = {}

    def jobs() -> Iterator[Job]:
        for file in files:
            earlier = folder.earlier(file)
            if earlier is not None and earlier.is_earlier:
                rows[file] = earlier.row
                advance()
                continue
            started.append(file)
            # A Dask worker may have another working directory.
            path = file if client is None else file.absolute()
            yield dataclasses.replace(template, item=path, earlier=earlier)

    outcomes = contextlib.closing(run_jobs(jobs(), template.options, workers, client))
    with (
        reporting(counters, common.on_terminal()),
        counters.counting("graphs", len(files)) as advance,
        outcomes as results,
    ):
        for outcome in results:
            file, row = started.popleft(), outcome.row
            row.file = str(file)
            if outcome.read_as:
                readings.setdefault(outcome.read_as, []).append(file)
            try:
                folder.store(file, outcome)
            except OSError as error:
                row.status, row.message = FAILED, f"its result cannot be written: {error.strerror}"
                if error.errno in (errno.ENOSPC, errno.EDQUOT):  # No later result would fit either.
                    rows[file] = row
                    raise
            rows[file], solved = row, solved + (not outcome.is_earlier)
            advance()
    if common.on_terminal():
        _say_how_read(readings)
    return len(files) - solved


def _say_how_read(readings: dict[str, list[Path]]) -> None:
    """Give one line to each way in which files were read, so that an odd file stands out."""
    for summary, (first, *others) in list(readings.items())[:_READINGS_SHOWN]:
        common.say(f"read {first}{f' and {len(others):,} more' if others else ''} as {summary}")
    if len(readings) > _READINGS_SHOWN:
        common.say("other files were read in other ways; run `gpusssp info FILE` to see how")


def _cluster(address: str | None) -> contextlib.AbstractContextManager[Any]:
    """Connect to the Dask scheduler at `address`. Without an address, the context yields `None`."""
    if address is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('--scheduler needs Dask: run pip install "dask[distributed]"') from None
    return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
