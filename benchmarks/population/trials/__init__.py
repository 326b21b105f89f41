"""One file for each subject. Each has `TRIALS`, a mapping from a name to a `scoring.Trial`."""

import importlib
import pkgutil


def all_trials():
    modules = (f"{__name__}.{found.name}" for found in pkgutil.iter_modules(__path__))
    return {
        name: trial
        for module in modules
        for name, trial in importlib.import_module(module).TRIALS.items()
    }
