"""Every measure of a few cells, as plain text."""

from collections import Counter

from benchmarks.study.bound import bound
from benchmarks.study.pools import Pool


def describe(pool: Pool) -> str:
    first = next(iter(pool.cells))
    lines = [f"{len(pool)} runs; Monte Carlo errors in brackets. A plain error is a share of the true effect."]
    if len(pool.cells) == 1 and first.model != "debias":
        lines.append("true values: " + ", ".join(f"{name} {value:.4g}" for name, value in first.true_values.items()))
        if least := bound(first):
            lines.append(f"information bound: {least:.3f} of the effect, or {least * abs(first.unit):.4g}")
    for name in dict.fromkeys(name for run in pool for name in run if name != "reason"):
        if not (mean := pool.mean(name)):
            continue
        if "error" in name and (root := pool.root_mean_square(name)):
            text = f"bias {mean.value:+.3f} ({mean.error:.3f})  root mean square {root.value:.3f} ({root.error:.3f})"
        elif name in ("width", "area width", "seconds"):
            text = f"{mean.value:.3f}"
        else:
            text = f"{100 * mean.value:.1f}% ({100 * mean.error:.1f})"
        lines.append(f"{name:22}{text}" + (f"  in {mean.runs} runs" if mean.runs < len(pool) else ""))
    ratios = {"error / common error": pool.ratio("error", "common error"), "error / bound": pool.over_bound("error")}
    lines += [f"{name:22}{each.value:.3f} ({each.error:.3f})" for name, each in ratios.items() if each]
    reasons = Counter(run["reason"][:150] for run in pool if "reason" in run)
    return "\n".join([*lines, *(f"refused {count} times: {reason}" for reason, count in reasons.most_common(3))])
