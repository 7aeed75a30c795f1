"""The Python that repeats a result, for a report that no command made."""

import math

from welcore._reporting import names
from welcore._reporting.record import ModelUsed, Record


def script(record: Record) -> str:
    """It starts from the samples, since a result cannot know what a program did to make them."""
    reference, *others = record.groups
    arguments = ["samples", f"reference={reference.label!r}"]
    if record.shared_model is not None:
        arguments.append(f"model={_model(record.shared_model)}")
    else:
        each = (f"{group.label!r}: {_model(group.model)}" for group in others if group.model is not None)
        arguments.append(f"model={{{', '.join(each)}}}")
    arguments.append(f"estimator={record.estimator!r}")
    if record.estimator == "weighted":
        arguments += [f"window={_window(record)}", f"placement={record.placement!r}"]
    if any(not group.provider.is_built_in for group in record.groups):
        arguments.append(f"provider={tuple(group.provider.name for group in record.groups)!r}")
    run = record.resampling
    resampled = "" if run is None else f".bootstrap({run.n_resamples}, rng={run.seed})"
    labels = names.listed((repr(group.label) for group in record.groups), whole=True)
    return "\n".join(
        [
            f"# In Python. First read the data as before, so that samples maps {labels} to their samples.",
            "result = welcore.fit(",
            *(f"    {argument}," for argument in arguments),
            f"){resampled}",
            f"print(result.summary({record.confidence_level!r}))",
        ]
    )


def _model(model: ModelUsed) -> str:
    options = "".join(f", {name}={value}" for name, value in model.options.items())
    return f"welcore.model({model.plugin.name!r}{options})"


def _window(record: Record) -> str:
    kind, span = record.window.kind, record.window.span
    if kind != "stated":
        return repr(None if kind == "none" else kind)
    ends = (repr(float(end)) if math.isfinite(end) else f"float('{end}')" for end in (span.low, span.high))
    return f"({', '.join(ends)})"
