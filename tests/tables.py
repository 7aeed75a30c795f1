"""Small tables for the tests of reading, and samples as plain values to compare."""

import io

from welcore import npmle, read_samples


def read(text, **options):
    return read_samples(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def ends(sample):
    return list(zip(sample.left.tolist(), sample.right.tolist(), strict=True))


def rows(text, **options):
    """The rows of a table with no groups."""
    return ends(read(text, **options)["all"])


def by_group(samples):
    return [(label, ends(sample)) for label, sample in samples.items()]


def masses(sample):
    return npmle(sample).masses.tolist()
