"""`python -m benchmarks.study`: the simulation study."""

import click

from benchmarks.study import trial
from benchmarks.study.cells import METHODS, TRUTHS, Cell
from benchmarks.study.designs import DESIGNS, FAMILIES
from benchmarks.study.measure import RESAMPLES, measure
from benchmarks.study.pools import Pool
from benchmarks.study.populations import HALVES, POPULATIONS


@click.group()
def main() -> None:
    """The simulation study."""


@main.command("list")
def list_designs() -> None:
    """Name the designs and the populations."""
    for family, designs in FAMILIES.items():
        click.echo(family + "".join(f"\n  {name:28}{design.about}" for name, design in designs.items()))
    click.echo(
        "populations" + "".join(f"\n  {name:14}{each.half:14}{each.about}" for name, each in POPULATIONS.items())
    )


@main.command("try")
@click.argument("design", type=click.Choice(list(DESIGNS)), metavar="DESIGN")
@click.option("--population", type=click.Choice([*POPULATIONS, *HALVES]), default=HALVES[0], help="Or a half, pooled.")
@click.option("--n", default=200, help="Subjects in a group.")
@click.option("--runs", default=100)
@click.option("--truth", type=click.Choice(TRUTHS), default=TRUTHS[0])
@click.option("--model", type=click.Choice(["logistic", "length-biased"]))
@click.option("--estimator", type=click.Choice(METHODS), default=METHODS[0], help='"estimates" skips all inference.')
@click.option("--resamples", default=RESAMPLES, help="0 uses the standard errors of the fit.")
@click.option("--option", "options", multiple=True, metavar="NAME=VALUE", help="For welcore.fit.")
def try_cell(
    design: str,
    population: str,
    n: int,
    runs: int,
    truth: str,
    model: str | None,
    estimator: str,
    resamples: int,
    options: tuple[str, ...],
) -> None:
    """Print every measure of one design, and keep nothing."""
    names = [name for name in DESIGNS[design].populations if population in (name, POPULATIONS[name].half)]
    model = model or DESIGNS[design].models[0]
    cells = [Cell(design, name, n, truth, model, estimator) for name in names if model == "logistic" or name != "cured"]
    if not cells:
        raise click.UsageError(f"{design} takes the populations {', '.join(DESIGNS[design].populations)}")
    keywords, each = dict(option.split("=", 1) for option in options), -(-runs // len(cells))
    pool = Pool({cell: [measure(cell, run, resamples, **keywords) for run in range(each)] for cell in cells})
    click.echo(trial.describe(pool))


if __name__ == "__main__":
    main()
