"""`inspect` and `analyse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flumelab._commands.options import si
from flumelab._commands.reading import reads_a_file

if TYPE_CHECKING:
    from controller.analysis.files import Source

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Analyse a data file or a stored run.")

Channel = Annotated[str | None, typer.Option(metavar="NAME", help="By name, or by position from 1.")]
Depth = Annotated[str | None, typer.Option(metavar="H", help="The water depth, such as 0.5 or '500 mm'.")]
Frequency = Annotated[str | None, typer.Option(metavar="HZ", help="The wave's frequency.")]


@reads_a_file("show_file")
def inspect(source: "Source") -> dict[str, Any]:
    """Say what is in a data file, and what is wrong with it."""
    from controller.analysis import files as analyses

    return analyses.inspect(source)


@app.command()
@reads_a_file()
def waves(source: "Source", channel: Channel = None) -> dict[str, Any]:
    """Wave heights and periods, by zero up-crossings and from the spectrum."""
    from controller.analysis import files as analyses

    return analyses.report(source, lambda: analyses.waves(source, channel))


@app.command()
@reads_a_file()
def harmonics(
    source: "Source",
    channel: Channel = None,
    frequency: Frequency = None,
    count: Annotated[int, typer.Option(min=1, max=50, metavar="N", help="How many harmonics.")] = 5,
) -> dict[str, Any]:
    """Amplitudes and phases of a periodic record. Its frequency is found unless it is given."""
    from controller.analysis import files as analyses

    return analyses.report(
        source, lambda: analyses.harmonics(source, channel, si(frequency, "Hz", "--frequency"), count)
    )


@app.command()
@reads_a_file()
def reflection(
    source: "Source",
    probe: Annotated[
        list[str] | None, typer.Option(metavar="CHANNEL=X", help="A probe and its position; repeat it.")
    ] = None,
    depth: Depth = None,
    frequency: Frequency = None,
) -> dict[str, Any]:
    """Incident and reflected waves, from two or more probes."""
    from controller.analysis import files as analyses
    from daq.errors import InputError

    probes: dict[str, float] = {}
    for written in probe or []:
        name, _, x = written.rpartition("=")
        if not name or name in probes:
            raise InputError(
                f"give each channel once, as CHANNEL=X, such as wp1=4.95; not '{written}'.", source="--probe"
            )
        probes[name] = si(x, "m", "--probe", positive=False) or 0.0
    known = si(depth, "m", "--depth"), si(frequency, "Hz", "--frequency")
    return analyses.report(source, lambda: analyses.reflected(source, probes, *known))


@app.command()
@reads_a_file()
def waveform(source: "Source", depth: Depth = None, frequency: Frequency = None) -> dict[str, Any]:
    """The five waves in a flume, from a stored traverse or a table of x, a1, a2 and b2."""
    from controller.analysis import files as analyses
    from controller.analysis.results import calibration as table_analyses

    known = si(depth, "m", "--depth"), si(frequency, "Hz", "--frequency")
    return analyses.report(source, lambda: table_analyses.waveform(source, *known))


@app.command()
@reads_a_file()
def calibration(
    source: "Source",
    reading: Annotated[str, typer.Option(metavar="COLUMN", help="What the sensor gave.")],
    reference: Annotated[str, typer.Option(metavar="COLUMN", help="The known load or level.")],
    height: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Where each load acted, for a moment bridge; or 'none'.")
    ] = None,
    also: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Another table to add, such as the way down.")
    ] = None,
) -> dict[str, Any]:
    """Fit reference = slope · reading + intercept to a table."""
    from controller.analysis import files as analyses
    from controller.analysis.results import calibration as table_analyses

    return analyses.report(source, lambda: table_analyses.calibration(source, reading, reference, height, also or []))


@reads_a_file()
def export(
    source: "Source",
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .csv, .nc, .mat, .tdms, .xlsx or .parquet file.")],
) -> dict[str, Any]:
    """Write a stored run, or any readable record, in another format."""
    from daq.writers.exporting import export_file

    return {"file": str(target), "warnings": export_file(source, target)}
