"""Compiles the numba kernels and caches their code.

Numba checks only a function's own file before it reuses cached code, so a change to a callee in another file would go
unseen. The cache folder is therefore named after a hash of every source file in the kernel's folder, and of the
random generator and constants that all folders share.

Numba would also optimise every function, with all that it calls, and make machine code of it, once for each kind of
caller. Subroutines are instead translated once and left as they are, until a kernel links and optimises them all.
"""

import atexit
import hashlib
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, registry
from numba.core.typing import templates
from numba.extending import lower_builtin

from drfs_geo.files import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use. It may not allocate, which spares it all reference counting."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    # Numba reads this setting once, as it wraps the function, so other users of numba are not affected.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        wrap = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
        return cast(Function, wrap(function))
    finally:
        numba.config.CACHE_DIR = previous


def subroutine(function: Function) -> Function:
    """Make a function that only kernels call, with positional arguments. It allocates nothing either."""
    return _register(function, inline=False)


def inlined(function: Function) -> Function:
    """Make a subroutine that is always compiled into its callers."""
    return _register(function, inline=True)


class _UnfinishedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into other code. Should numba rename these steps, compiling merely takes longer."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _register(function: Function, *, inline: bool) -> Function:
    @cache
    def translate(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), registry.cpu_target
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        library = _UnfinishedLibrary(target.target_context.codegen(), function.__name__)
        return compiler.compile_extra(
            target.typing_context, target.target_context, function, arguments, None, flags, {}, library
        )

    class Call(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else translate(tuple(map(numba.types.unliteral, arguments))).signature

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = translate(signature.args)
        context.add_linking_libs([code.library])
        return context.call_internal(builder, code.fndesc, signature, arguments)

    templates.infer_global(function, numba.types.Function(Call))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(emit)
    return function


def is_cached(entry: Callable[..., Any]) -> bool:
    """Tell whether a kernel can be called without compiling it first."""
    dispatcher = cast(Any, entry)
    if not hasattr(dispatcher, "py_func") or dispatcher.signatures:
        return True
    folder = dispatcher.stats.cache_path
    return folder is not None and any(Path(folder).glob(f"*.{dispatcher.__name__}-*.nbc"))


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """Return a writable folder for the code compiled from these very sources, or None to compile on every run."""
    digest = hashlib.sha256(f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    shared = [Path(__file__).with_name(name) for name in ("jit.py", "numeric.py", "rng.py")]
    for path in [*shared, *sorted(source_folder.glob("*.py"))]:
        digest.update(path.read_bytes())
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_dir() / "kernels") / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Numba writes to a subfolder, and if it cannot, falls back on a place that knows nothing of the hash.
        for place in [folder, *folder.glob("*/")]:
            tempfile.TemporaryFile(dir=place).close()
    except OSError:
        return _writable_copy(folder)
    return folder


def _writable_copy(folder: Path) -> Path | None:
    """Copy a read-only cache for this process, since numba reads only a folder that it can also write to."""
    try:
        files = list(folder.glob("*/*.nb[ci]"))
        if not files:
            return None
        copy = Path(tempfile.mkdtemp(prefix="drfs-geo-kernels-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for file in files:  # One by one, because copytree would make the copy read-only too.
            target = copy / file.relative_to(folder)
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(file, target)
    except OSError:
        return None
    return copy
