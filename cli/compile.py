"""``mincast compile``: store every kernel now, so that no later run has to compile."""

from typing import Annotated

from ..runtime.errors import InputError
from .first_run import WARM_UP
from .parameters import Option
from .terminal import say


def compile(
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="How many processes compile.  [default: all cores]"),
    ] = None,
    common: Annotated[
        bool, Option("--common", help="Only the loops that most small instances need.")
    ] = False,
) -> None:
    """Compile the inner loops now, for an image or a cluster.

    Those that came with the package, or are in the cache, are left as they are.
    """
    from ..runtime.cores import allowed_cores
    from ..runtime.jit.kernel_store import SUFFIX, cache_folder
    from ..runtime.jit.precompile import Helpers
    from ..runtime.jit.settings import KNOWN_RELEASE, import_numba, is_known
    from .live import live_line

    if not is_known():
        raise InputError(f"compiled code can be stored only with numba {KNOWN_RELEASE}.")
    import_numba()  # whose settings choose the folder
    folder = cache_folder()
    if folder is None:
        raise InputError("no folder for compiled code can be written; set NUMBA_CACHE_DIR to one.")
    before = set(folder.glob(f"*{SUFFIX}"))
    with live_line("compiling") as show:

        def report(done: int, total: int) -> None:
            show(f"compiling: {done} of {total} parts done")

        with Helpers(WARM_UP, jobs or allowed_cores(), report, with_rare=not common) as helpers:
            helpers.wait()
    if new := len(set(folder.glob(f"*{SUFFIX}")) - before):
        say(f"Compiled {new} inner loops into {folder}")
    else:
        say(f"Every {'common ' * common}inner loop is compiled already.")
