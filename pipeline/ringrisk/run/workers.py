"""Runs the stages' tasks on dask."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import dask.config
from dask.threaded import get

from ringrisk.messages import refuse
from ringrisk.present.progress import Bar
from ringrisk.run.config import DaskConfig
from ringrisk.tasks import Outcome, Task, TaskMap

Compute = Callable[[list[Callable[[], Any]], Callable[[], None]], list[Any]]


def _on_threads(jobs: list[Callable[[], Any]], done: Callable[[], None], workers: int) -> list[Any]:
    graph = {("task", i): (job,) for i, job in enumerate(jobs)}
    after_each = (None, None, None, lambda *_: done(), None)
    return list(get(graph, list(graph), num_workers=workers, callbacks=[after_each]))


def _on_cluster(jobs: list[Callable[[], Any]], done: Callable[[], None], client: Any) -> list[Any]:
    from distributed import as_completed

    futures = [client.submit(job, pure=False) for job in jobs]
    for future in as_completed(futures, loop=client.loop):  # type: ignore[no-untyped-call]
        future.result()
        done()
    return list(client.gather(futures))


def _client(config: DaskConfig, stack: ExitStack) -> Any:
    import distributed

    connect: Any = distributed.Client
    if config.scheduler == "processes":
        local = {
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
            "silence_logs": logging.ERROR,
        }
        return stack.enter_context(connect(n_workers=config.workers, threads_per_worker=1, **local))
    try:
        client = stack.enter_context(connect(config.scheduler))
    except (OSError, ValueError) as error:
        cause = f"no dask scheduler answers there ({error})."
        raise refuse(
            f"--scheduler {config.scheduler}", cause, "Check the address, or leave it out."
        ) from None
    return client


@contextmanager
def dask_workers(config: DaskConfig) -> Iterator[Callable[[Bar], TaskMap]]:
    """Yields a way to get a task map that reports to a progress bar."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(dask.config.merge(dask.config.config, config.for_dask)))
        compute: Compute = partial(_on_threads, workers=config.workers)
        if config.scheduler != "threads":
            compute = partial(_on_cluster, client=_client(config, stack))

        def reporting_to(bar: Bar) -> TaskMap:
            def run(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
                bar.extend(len(tasks))
                return (
                    compute([partial(work, task) for task in tasks], bar.advance) if tasks else []
                )

            return run

        yield reporting_to
