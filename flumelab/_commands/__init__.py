"""The subcommands. Each imports what it needs only when it runs, so that `--help` answers at once."""

from typing import Annotated

import typer

from flumelab._commands import analyse, campaigns, devices, maintenance, planning, serving, starting, videos

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"flumelab {version('flumelab')}")
        raise typer.Exit


@app.callback()
def _flumelab(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Run a wave flume or towing tank, real or simulated, and analyse its records. Try `flumelab demo`."""


for command in (
    campaigns.demo,
    starting.init,
    serving.serve,
    campaigns.run,
    campaigns.check,
    campaigns.drive,
    campaigns.report,
    planning.envelope,
    planning.spacing,
    starting.schema,
    devices.doctor,
    devices.simulate,
    analyse.inspect,
    analyse.export,
    maintenance.reanalyse,
    maintenance.token,
    maintenance.verify,
    maintenance.backup,
    maintenance.restore,
):
    app.command()(command)
app.add_typer(analyse.app, name="analyse")
app.add_typer(videos.app, name="video")
