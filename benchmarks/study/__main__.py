"""`python -m benchmarks.study`: the simulation study."""

from pathlib import Path

import click
from tqdm import tqdm

from benchmarks.study import figure, headlines, plan, store, tables, trial
from benchmarks.study.cells import METHODS, TRUTHS, Cell
from benchmarks.study.designs import DESIGNS, FAMILIES
from benchmarks.study.measure import RESAMPLES, measure
from benchmarks.study.pools import Pool
from benchmarks.study.populations import HALVES, POPULATIONS

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

_runs_folder = click.option("--runs-folder", type=Path, default=HERE / "runs", help="Where the runs are kept.")


@click.group()
def main() -> None:
    """The simulation study."""


@main.command()
@click.option("--runs", default=1000, help="For each design, half and hypothesis at n = 200. Other cells get a share.")
@click.option("--minutes", default=float("inf"), help="Stop after this long, with all cells equally far on.")
@click.option("--family", multiple=True, type=click.Choice(list(FAMILIES)), help="Only these.")
@click.option("--design", multiple=True, type=click.Choice(list(DESIGNS)), metavar="DESIGN", help="Only these.")
@click.option("--estimator", type=click.Choice(["weighted", "spline"]), help="Only this one.")
@click.option("--afresh", is_flag=True, help="First delete the runs of the chosen cells, as after a change of method.")
@click.option("--jobs", default=-1, help="Workers, as in joblib. By default, all cores.")
@_runs_folder
def run(
    runs: int,
    minutes: float,
    family: tuple[str, ...],
    design: tuple[str, ...],
    estimator: str | None,
    afresh: bool,
    jobs: int,
    runs_folder: Path,
) -> None:
    """Make the runs that are missing."""
    shares = {
        cell: share
        for cell, share in plan.planned().items()
        if (cell.family in family or cell.design in design or not family + design)
        and estimator in (None, cell.estimator)
    }
    if afresh:
        store.forget(runs_folder, shares)
    missing = store.missing(runs_folder, plan.in_rounds(shares, runs))
    with tqdm(total=len(missing), disable=None) as bar:
        for added in store.fill(runs_folder, missing, jobs, minutes):
            bar.update(added)


@main.command()
@_runs_folder
def write(runs_folder: Path) -> None:
    """Write the tables, the picture and the headline figures from the runs made so far."""
    study = store.load(runs_folder, plan.planned())
    if unrun := sorted(set(DESIGNS) - {cell.design for cell in study.cells}):
        raise click.ClickException(f"there are no runs of {', '.join(unrun)}")
    (ROOT / "docs/study-tables.md").write_text(tables.page(study), encoding="utf-8", newline="\n")
    figure.draw(study).savefig(ROOT / "docs/images/study.png", dpi=100)
    headlines.save(study)
    headlines.fill(ROOT)


@main.command()
def fill() -> None:
    """Put the saved headline figures into the README and the manual. It needs no runs."""
    headlines.fill(ROOT)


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
    model = model or DESIGNS[design].models[0]
    names = [name for name in DESIGNS[design].populations if population in (name, POPULATIONS[name].half)]
    cells = [Cell(design, name, n, truth, model, estimator) for name in names]
    if not cells:
        raise click.UsageError(f"{design} takes the populations {', '.join(DESIGNS[design].populations)}")
    keywords, each = dict(option.split("=", 1) for option in options), -(-runs // len(cells))
    pool = Pool({cell: [measure(cell, run, resamples, **keywords) for run in range(each)] for cell in cells})
    click.echo(trial.describe(pool))


if __name__ == "__main__":
    main()
