import signal
import threading
from concurrent.futures import ThreadPoolExecutor

from systems import needs_unix

import ftsolve
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.forking import forked_map
from ftsolve.runtime.stack import with_stack_for


def test_the_size_of_stacks_is_restored():
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda i: with_stack_for(3000 + 500 * i, Budget(0), lambda: i), range(200)))
    assert found == list(range(200)) and threading.stack_size() == 0


def test_threads_get_what_one_caller_gets():
    def results(size):
        names = [f"e{i}" for i in range(size)]
        model = ftsolve.build(gates={"top": f"@(2, [{', '.join(names)}])"}, events=dict.fromkeys(names, 1e-4))
        trials = ftsolve.monte_carlo(model, error_factor=3, trials=20_000, options=ftsolve.Options(jobs=2))
        return ftsolve.count_cutsets(model)[0].count, ftsolve.probability(model), trials[0].mean

    sizes = [100, 300, 600, 200]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(results, sizes))
    assert [one[0] for one in together] == [size * (size - 1) // 2 for size in sizes]
    assert together == list(map(results, sizes))


@needs_unix("SIGCHLD")
def test_workers_whose_ends_are_ignored():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert list(forked_map(lambda index: index**2, 5, 2)) == [0, 1, 4, 9, 16]
    finally:
        signal.signal(signal.SIGCHLD, before)
