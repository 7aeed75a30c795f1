"""The options that say where the data are and how to read them, shared by `fit` and `npmle`."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import click

from welcore._cli import values
from welcore._cli.terminal import as_options, noting_warnings
from welcore._data.errors import DataError
from welcore._data.sample import Sample
from welcore._plugins.lookup import origin
from welcore._plugins.registry import default_registry
from welcore._reading.codes import CODINGS
from welcore._reading.dates import DATE_ORDERS, UNITS
from welcore._reading.examples import EXAMPLES, load_example
from welcore._reading.groups import Samples, listed, means_control, order_groups, quoted
from welcore._reading.options import BRACKETS
from welcore._reading.samples import read_samples
from welcore._reporting.labels import wrap
from welcore._reporting.text import WIDTH

_CODINGS_HELP = "; ".join(f"{name}: {coding.meaning}" for name, coding in CODINGS.items())


def _conditions(ctx: click.Context, param: click.Parameter, items: tuple[str, ...]) -> dict[str, list[str]] | None:
    """A column that is named twice may have either value."""
    found: dict[str, list[str]] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise click.BadParameter(f"{item!r} must have the form {param.metavar}")
        found.setdefault(name, []).append(value)
    return found or None


# Apart from the first two, each is the keyword of `read_samples` with the same name.
_OPTIONS = [
    click.argument("file", required=False),
    click.option("--example", metavar="NAME", help=f"Published data in place of FILE: {', '.join(EXAMPLES)}."),
    click.option("--group", metavar="COL", help="The column of group labels."),
    click.option(
        "--reference", metavar="LABEL", help="The reference group. Default: a control, else the first sorted."
    ),
    click.option("--groups", metavar="A,B", callback=values.comma_list, help="Use only these groups."),
    click.option("--exact-labels", is_flag=True, help="Keep AA and aa apart, and take NA as a label."),
    click.option("--left", metavar="COL", help="Left ends of (left, right]. A blank, NA or Inf is an open end."),
    click.option("--right", metavar="COL", help="Right ends. Equal ends are an exact value."),
    click.option("--measurement", metavar="NAME", help='What to call it, such as "age (years)". Default: its heading.'),
    click.option("--time", metavar="COL", help="Times or values, with --status."),
    click.option("--status", metavar="COL", help="How each time is censored."),
    click.option("--coding", metavar="NAME", help=f"What the status codes mean ({_CODINGS_HELP})."),
    click.option("--codes", metavar="CODE:SIGN,...", help='What any codes mean, as in "2:<,1:=": =, <, <=, > or >=.'),
    click.option("--value", metavar="COL", help="One column with cells such as 1.2, <0.5, ND, >120, 12+ and (3, 7]."),
    click.option("--qualifier", metavar="COL", help="Beside --value: <, >, ND, U, Not Detected, = or blank."),
    click.option("--limit", metavar="COL|NUMBER", help="The limit of a non-detect that has none in its own cell."),
    click.option("--brackets", type=click.Choice(BRACKETS), help="Whether [3, 7] includes 3, or is R's (3, 7]."),
    click.option("--id", metavar="COL", help="The subject. Repeats need --cluster, --visit or --start."),
    click.option("--visit", metavar="COL", help="With --id and --status: a row for each test, at this time."),
    click.option("--start", metavar="COL", help="With --id: a row for each period, from this start to --time."),
    click.option(
        "--where", metavar="COL=VALUE", multiple=True, callback=_conditions, help="Keep these rows. May be repeated."
    ),
    click.option("--count", metavar="COL", help="The number of subjects in each row."),
    click.option("--covariates", metavar="A,B|FORMULA", help='Adjust for these: age,sex or "age * C(sex)".'),
    click.option("--strata", metavar="COL", help="Compare the groups within these strata."),
    click.option("--weight", metavar="COL", help="Sampling weights."),
    click.option("--cluster", metavar="COL", help="Rows that were sampled together, such as a household."),
    click.option("--design-strata", metavar="COL", help="The strata in which a survey drew its clusters."),
    click.option("--scheme", metavar="NAME", help="The censoring scheme. Default: the simplest that fits."),
    click.option(
        "--extra", metavar="NAME=COL", multiple=True, callback=values.pairs, help="A column that the scheme needs."
    ),
    click.option("--origin", metavar="COL|DATE", help="Measure dates from this column, or from a date (2024-01-31)."),
    click.option("--unit", metavar="UNIT", help=f"For dates and durations: {', '.join(UNITS)}. Default: days."),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="The order in dates such as 01/02/2024."),
    click.option("--decimal", metavar="MARK", help="The decimal mark, '.' or ',', where the file does not show it."),
    click.option("--delimiter", metavar="CHAR", help="What parts the cells: a character, tab or space."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the data frame in an .rda file."),
    click.option("--drop-missing", is_flag=True, help="Leave out rows with a missing value, and count them."),
]


def data_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@attrs.frozen
class Data:
    """The samples, the reference first, and what a reader of the results should know of where they came from."""

    samples: dict[str, Sample]
    dropped: int
    notes: list[str]
    excluded: int = 0

    def to_dict(self) -> dict[str, Any]:
        return {"dropped_rows": self.dropped, "excluded_rows": self.excluded, "data_notes": self.notes}

    def below(self, text: str) -> str:
        """A result's text with the notes under it."""
        return "\n".join([text.rstrip("\n"), *(line for note in self.notes for line in wrap(f"Data: {note}", WIDTH))])


def load(file: str | None, example: str | None, *, compares: bool = True, **options: Any) -> Data:
    if (file is None) == (example is None):
        raise click.UsageError("Give either a FILE (- for standard input) or --example NAME.")
    if example is not None:
        return _example(example, **options)
    with noting_warnings() as notes:
        samples = read_samples(_standard_input() if file == "-" else str(file), **options)
    if samples.unpicked:
        notes.append(f"not picked: {sum(samples.unpicked.values()):,} of the rows, labelled {listed(samples.unpicked)}")
    if options["where"]:
        kept = " and ".join(
            f"{quoted(name)} is {' or '.join(map(quoted, of))}" for name, of in options["where"].items()
        )
        notes.append(f"kept the rows where {kept}, and left out {samples.excluded:,} others")
    return Data(samples, samples.dropped, [_how_read(samples, options, compares), *notes], samples.excluded)


def _how_read(samples: Samples, options: Mapping[str, Any], compares: bool) -> str:
    """Where the values are from, and the two defaults that would reverse a result if they were wrong."""
    columns = [quoted(options[role]) for role in ("value", "time", "left", "right") if options[role] is not None]
    said = f"the values {'are from the column' if len(columns) == 1 else 'lie between'} {' and '.join(columns)}"
    if options["visit"] is not None:
        said = f"the values lie between each subject's last negative and first positive {quoted(options['visit'])}"
    if options["origin"] is not None:
        said += f", in {options['unit'] or 'days'} from {quoted(options['origin'])}"
    if samples.legend:
        said += f"; {as_options(samples.legend)}"
    if compares and len(samples) > 1 and options["reference"] is None and not means_control(next(iter(samples))):
        order = "sorted" if list(samples) == order_groups(samples, None) else "the file's own"
        said += f"; the reference is the first label in {order} order, unless --reference names one"
    return said


def _standard_input() -> Any:
    if sys.stdin is None:
        raise click.UsageError("Standard input is closed.")
    return sys.stdin.buffer


def _example(name: str, reference: str | None, **options: Any) -> Data:
    for option, value in options.items():
        if value not in (None, False):
            raise click.UsageError(f"--{option.replace('_', '-')} describes a FILE, and does not go with --example.")
    samples = load_example(name)
    plugin = EXAMPLES[name].plugin
    if plugin and not any(plugin == origin(item, None).distribution for item in default_registry().providers.values()):
        raise DataError(
            f"the example {name!r} needs the plugin {plugin}: install it from plugins/{plugin} in the source"
        )
    labels = list(samples) if reference is None else order_groups(samples, reference)
    return Data({label: samples[label] for label in labels}, 0, [EXAMPLES[name].about])
