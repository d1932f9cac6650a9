"""One tree search on the threads of this process."""

from concurrent.futures import ThreadPoolExecutor

from ..search import TreeSearch


def run_on_threads(search: TreeSearch) -> None:
    """Run the search loop in each of the context's threads until the search is over."""
    threads = search.context.threads
    if threads == 1:
        search.run()
        return
    search.run_root()
    with ThreadPoolExecutor(threads, "mincast") as pool:
        for thread in [pool.submit(search.run) for _ in range(threads)]:
            thread.result()
