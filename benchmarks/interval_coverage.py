"""How often 95.45 % intervals hold the truth over populations of devices, as a Markdown table.

A result passes if 90 % of its intervals hold, and their median half-width is at most 1.5 times the
error that 95 % of the results stay within. To add a trial, add a file to population/trials.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from population.scoring import EVALUATIONS, outcomes, scores
from population.trials import all_trials
from threadpoolctl import threadpool_limits

TRIALS = all_trials()


def experiment(name, evaluation, seed, number):
    return outcomes(TRIALS[name], number, evaluation, seed)


def _under_limits(score):
    if score.held_unwarned is None:
        return "; all were warned of"
    return f"; {100 * score.held_unwarned:.1f} % of those without a warning held"


def row(name, result, score):
    worst = min(score.held_by_model, key=score.held_by_model.get)
    lowest = f"{100 * score.held_by_model[worst]:.0f} %, {worst}"
    cells = [
        name,
        result,
        f"{100 * score.held:.1f} %",
        f"{score.padding:.2f}",
        lowest if len(score.held_by_model) > 1 else "",
        ("yes" if score.passes else "no") + (_under_limits(score) if TRIALS[name].limits else ""),
    ]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", help=f"the starts of names: {', '.join(TRIALS)}")
    parser.add_argument("--count", type=int, default=200, help="experiments in each trial")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--evaluation", choices=EVALUATIONS, default=EVALUATIONS[0])
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    given = parser.parse_args()
    for start in given.trials:
        if not any(name.startswith(start) for name in TRIALS):
            parser.error(f"no trial's name starts with {start!r}.")

    print("| Trial | Result | Held | Padding | Lowest for one model | Passes |")
    print("|---|---|--:|--:|---|---|")
    passed = True
    with ProcessPoolExecutor(given.workers, initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in (name for name in TRIALS if name.startswith(tuple(given.trials) or "")):
            run = partial(experiment, name, given.evaluation, given.seed)
            found = scores(TRIALS[name], pool.map(run, range(given.count), chunksize=5))
            for result, score in found.items():
                print(row(name, result, score), flush=True)
                passed &= TRIALS[name].is_as_expected(result, score)
    return passed


if __name__ == "__main__":
    sys.exit(not main())
