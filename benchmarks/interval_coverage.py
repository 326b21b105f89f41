"""The coverage of 95.45 % intervals in the virtual laboratory, as a Markdown table.

python benchmarks/interval_coverage.py [FIRST_ORDER [MONTE_CARLO [MCMC]]]

The arguments are the numbers of experiments for each evaluation.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

from metrotc.validation.coverage import EXPERIMENTS, summary, trial

COUNTS = {"first order": 1000, "Monte Carlo": 400, "MCMC": 200}


def main(counts):
    print(
        "| Evaluation | Experiments | Result | Held | u/error "
        "| Held, drift hidden | u/error, drift hidden |"
    )
    print("|---|--:|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for evaluation, count in counts.items():
            for experiment in EXPERIMENTS if count else ():
                stated, hidden = (
                    summary(
                        pool.map(
                            partial(trial, experiment, evaluation, drift), range(count), chunksize=5
                        )
                    )
                    for drift in (False, True)
                )
                for name in stated:
                    cells = [
                        f"{100 * each[name].held:.1f} % | {each[name].padding:.2f}"
                        for each in (stated, hidden)
                    ]
                    print(
                        f"| {evaluation} | {count} | {name}, {experiment} | {' | '.join(cells)} |",
                        flush=True,
                    )


if __name__ == "__main__":
    main(COUNTS | dict(zip(COUNTS, map(int, sys.argv[1:]), strict=False)))
