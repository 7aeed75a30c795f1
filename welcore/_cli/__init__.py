"""The `welcore` command. Each subcommand has a module, and imports what is heavy only when it runs."""

import errno
from typing import Any

import click

from welcore._cli.check import check
from welcore._cli.debias import debias
from welcore._cli.fit import ARGUMENTS, fit
from welcore._cli.npmle import npmle
from welcore._cli.outputs import without_plot_backend
from welcore._cli.plugins import plugins
from welcore._cli.terminal import messages_on_stderr, tell
from welcore._data.errors import WelcoreError
from welcore._data.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130


class _Program(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGUMENTS] = tuple(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with messages_on_stderr(), without_plot_backend():
                return super().invoke(ctx)
        except MemoryError:
            tell("Error: there is not enough memory for these data")
        except KeyboardInterrupt:
            tell("Interrupted")
            raise click.exceptions.Exit(INTERRUPTED) from None
        except (WelcoreError, OSError) as error:
            if isinstance(error, OSError) and error.errno == errno.EPIPE:
                raise  # click ends quietly when the reader has gone
            tell(f"Error: {error}")
        raise click.exceptions.Exit(BAD_INPUT)


@click.group(
    cls=_Program,
    commands=[fit, npmle, debias, plugins, check],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, message="welcore %(version)s")
def main() -> None:
    """Compare groups when the measurement is censored.

    To see an analysis of real data: welcore fit --example cosmesis
    """
