"""`wattroute compile`."""

from wattroute.cli.options import Json
from wattroute.cli.terminal import deliver, notice, say
from wattroute.errors import WattrouteError


def compile(json: Json = False) -> None:
    """Compile everything now, so that no later command waits for it."""
    from wattroute.api.compiling import PARTS, compile_part
    from wattroute.jit.cache import can_keep_kernels
    from wattroute.parallel.cores import usable_cores
    from wattroute.parallel.processes import in_processes

    if not can_keep_kernels():
        raise WattrouteError("No folder can hold the compiled code. Set NUMBA_CACHE_DIR to a writable one.")
    notice("Compiling whatever this machine still lacks.")
    finished = in_processes(compile_part, PARTS, min(usable_cores(), len(PARTS)))
    for count, (part, is_done) in enumerate(finished, 1):
        if not is_done:
            raise WattrouteError(f"The process that compiled {part} died. It may need more memory.")
        notice(f"  {count} of {len(PARTS)}: {part}")
    deliver({"compiled": list(PARTS)}, json, lambda: say("Everything is compiled."))
