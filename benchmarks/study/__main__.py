"""`python -m benchmarks.study`: run what is missing, then write the tables and the figure."""

from pathlib import Path

import click
import joblib
from tqdm import tqdm

from benchmarks.study import store
from benchmarks.study.cells import all_cells

HERE = Path(__file__).parent


@click.command()
@click.option("--jobs", default=-1, help="Workers, as in joblib. By default, all cores.")
@click.option("--most-runs", default=10**6, help="Stop each cell at this many runs; 0 only rewrites the output.")
@click.option("--runs-folder", type=Path, default=HERE / "runs", help="Delete it to start afresh.")
@click.option("--docs-folder", type=Path, default=HERE.parents[1] / "docs")
def main(jobs: int, most_runs: int, runs_folder: Path, docs_folder: Path) -> None:
    """Run the simulation study, resuming where it stopped."""
    chunks = [(cell, first) for cell in all_cells() for first in store.missing_chunks(runs_folder, cell, most_runs)]
    tasks = (joblib.delayed(store.run_chunk)(runs_folder, *chunk) for chunk in chunks)
    for _ in tqdm(joblib.Parallel(jobs, return_as="generator_unordered")(tasks), total=len(chunks), disable=None):
        pass

    from benchmarks.study import figure, tables

    results = {cell: store.load(runs_folder, cell) for cell in all_cells()}
    (docs_folder / "images").mkdir(parents=True, exist_ok=True)
    (docs_folder / "study-tables.md").write_text(tables.page(results), encoding="utf-8")
    figure.draw(results).savefig(docs_folder / "images" / "study.png", dpi=110)


if __name__ == "__main__":
    main()
