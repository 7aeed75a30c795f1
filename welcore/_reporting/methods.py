"""The methods paragraph of a report: what was done for this result, and nothing that was not."""

from welcore._reporting import numbers, sentences
from welcore._reporting.labels import printable
from welcore._reporting.sentences import Record

REFERENCE = (
    "Ren, J.-J. (2008). Weighted empirical likelihood in some two-sample semiparametric models with various types of "
    "censored data. The Annals of Statistics, 36, 147–166."
)


def methods(record: Record) -> str:
    parts = (_model(record), _estimator(record), _window(record), _uncertainty(record), _tests(record))
    return printable(" ".join(sentence for part in parts for sentence in part))


def _model(record: Record) -> list[str]:
    reference, other = sentences.groups(record)
    return [
        f"We compared {other} (n = {record['n'][1]:,}) with the reference group {reference} (n = {record['n'][0]:,}) "
        f"under the {sentences.with_origin(record['model'])} model, in which the ratio of their densities is "
        f"{sentences.formula(record)}.",
        f"The model was fitted by weighted empirical likelihood (Ren, 2008), with welcore {record['welcore_version']}.",
    ]


def _estimator(record: Record) -> list[str]:
    found = [
        "Each group's distribution was first estimated by nonparametric maximum likelihood "
        f"(solver: {sentences.providers(record)})."
    ]
    subjects = [(sample["n"], sample["subjects"]) for sample in record["samples"]]
    if any(kinds["exact"] < n for n, kinds in subjects):
        found.append("Censoring was assumed to be independent of the measurement within each group.")
    if any(kinds["left_censored"] or kinds["interval_censored"] for _, kinds in subjects):
        found.append(f"Mass that the data place only within an interval was put at its {sentences.place(record)}.")
    return found


def _window(record: Record) -> list[str]:
    window = record["window"]
    edges = numbers.edges(window["low"], window["high"])
    if window["kind"] == "none":
        extent = "As in the paper, all the mass that the estimates place was used"
    elif window["kind"] == "stated":
        extent = f"The fit was restricted to the range {edges}"
    elif sentences.is_whole_range(window):
        return []
    else:
        taper = ", with a weight that tapers at the ends of the visit times" if window["tapered"] else ""
        extent = f"Unlike in the paper, the fit was restricted to {edges}, the range that both groups resolve{taper}"
    return [f"{extent}; this leaves out {sentences.left_out(record)}."]


def _uncertainty(record: Record) -> list[str]:
    run, interval = record["bootstrap"], record["interval"]
    if interval is None:
        return ["No standard errors were computed."]
    found = ["Standard errors are from the estimator's asymptotic variance (Theorem 1 of the paper)."]
    if run is not None:
        failed = f"{sentences.failures(run)}{' and could not be used' if run['n_failed'] else ''}"
        found = [
            f"Standard errors are from {run['n_resamples']:,} bootstrap resamples of the subjects within each group "
            f"(seed {run['seed']}); {failed}."
        ]
    found.append(
        f"The {numbers.level(interval['confidence_level'])} confidence intervals use the {interval['method']} "
        "method, on a scale on which the parameters are unbounded."
    )
    if interval["method"] == "sandwich":
        found.append("That method resamples the estimating equations at the estimate, which suits interval censoring.")
    if record["likelihood_ratio_interval"] is not None:
        found.append("The likelihood-ratio interval uses a χ² cutoff times an estimate of c₀ (Theorem 3).")
    return found


def _tests(record: Record) -> list[str]:
    equality, fit = record["equality_test"], record["goodness_of_fit"]
    found = []
    if sentences.was_run(equality):
        found.append(f"That the groups do not differ was tested with the {equality['method']}, φ being the ratio.")
    if sentences.was_run(fit):
        found.append(f"The model's fit was tested against a centred bootstrap ({fit['method']}).")
    else:
        found.append("The model's fit was not tested.")
    return found
