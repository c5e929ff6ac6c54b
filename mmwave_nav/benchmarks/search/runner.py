"""Runs many searches side by side, on this machine's cores or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import joblib
from tqdm import tqdm

from mmwave_nav.benchmarks.search.journal import Journal
from mmwave_nav.benchmarks.search.trial import Row, Trial
from mmwave_nav.errors import InputError

if TYPE_CHECKING:
    from dask.distributed import Client

CONNECT_TIMEOUT_S = 10

Workers: TypeAlias = "int | Client"
"""So many processes on this machine, where -1 is one for each core, or a cluster."""

logger = logging.getLogger(__name__)


def run_trials(trials: Sequence[Trial], journal: Journal, workers: Workers) -> list[Row]:
    """A row for each trial, in order. Only those that the journal lacks are run."""
    keys = [journal.key(trial) for trial in trials]
    missing = {
        key: trial for key, trial in zip(keys, trials, strict=True) if key not in journal.rows
    }
    done = len(keys) - len(missing)
    if done:
        logger.warning("Taking %d of %d searches from %s.", done, len(keys), journal.path)
    if missing:
        next(iter(missing.values())).set_up()  # Compile once here, not in every worker.
    for key, row in in_parallel(_run, list(missing.items()), workers, "searches"):
        journal.add(key, row)
    return [journal.rows[key] for key in keys]


def in_parallel(
    task: Callable, arguments: Sequence[tuple], workers: Workers, unit: str
) -> Iterator[Any]:
    """The results as they finish, with a progress bar."""
    if arguments:
        if isinstance(workers, int):
            results = _on_cores(task, arguments, workers)
        else:
            results = _on_cluster(task, arguments, workers)
        yield from tqdm(results, unit, len(arguments), mininterval=2.0, smoothing=0.0)


@contextmanager
def hire(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    """A Dask scheduler's workers, which must see the same files; or else `jobs` of our own."""
    if scheduler is None:
        yield jobs
        return
    try:
        from dask.distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None
    with client:
        yield client


def _on_cores(task: Callable, arguments: Sequence[tuple], jobs: int) -> Iterator[Any]:
    is_old = joblib.__version__.startswith("1.3")  # Ubuntu's can only give them in order.
    parallel = joblib.Parallel(
        jobs, batch_size=1, return_as="generator" if is_old else "generator_unordered"
    )
    return parallel(joblib.delayed(task)(*entry) for entry in arguments)


def _on_cluster(task: Callable, arguments: Sequence[tuple], client: "Client") -> Iterator[Any]:
    """Not through joblib, whose Dask backend in 1.3 cannot give results one by one."""
    from dask.distributed import as_completed

    sent = [client.submit(partial(task, *entry), pure=False) for entry in arguments]
    return (result for _, result in as_completed(sent, with_results=True))


def _run(key: str, trial: Trial) -> tuple[str, Row]:
    try:
        return key, trial.run()
    except InputError:
        raise
    except Exception as error:
        strategy, sim = trial.parameters.search.strategy, trial.parameters.sim
        search = f"{trial.scenario.name}, {strategy}, sigma {sim.aoa_sigma:g}, seed {sim.seed}"
        raise RuntimeError(f"the search failed: {search}") from error
