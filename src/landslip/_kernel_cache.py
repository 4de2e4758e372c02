"""Numba's disk cache, made quicker to load from, and aware of what a kernel takes from other files."""

import hashlib
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

# The cache's inside is not Numba's public interface. Its index has long stayed the same, but not its loading.
_KNOWN_VERSION = (0, 68)
# Kernels take functions and constants from any of these.
_DRAWN_ON = ("_constants.py", "_kernels.py", "hydrology", "risk", "runout", "stability", "terrain", "uncertainty")


@cache
def _stamp_of_all_kernels() -> str:
    """Changes with any module that a kernel may draw on, which Numba would notice only in the kernel's own file."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(root.rglob("*.py")):
        source = path.read_bytes()
        if path.relative_to(root).parts[0] in _DRAWN_ON or b"_kernels import" in source:
            digest.update(source)
    return digest.hexdigest()


class _Index(IndexDataCacheFile):  # type: ignore[misc]
    def _load_index(self) -> Any:
        """An index from before an upgrade may name a class that has moved. It is then as good as empty."""
        try:
            return super()._load_index()
        except (ImportError, AttributeError, EOFError, pickle.UnpicklingError):
            return {}


class _Cache(FunctionCache):  # type: ignore[misc]
    _cache_file: Any

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._cache_file._source_stamp, _stamp_of_all_kernels()
        self._cache_file = _Index(self._cache_path, self._impl.filename_base, stamp)


class _QuickCache(_Cache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import its whole compiler, which takes half a second and serves only a miss.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def with_our_cache(compiled: Any) -> Any:
    """A dispatcher or C callback that has not been compiled yet."""
    kind = _QuickCache if numba.version_info.short == _KNOWN_VERSION else _Cache
    with suppress(AttributeError, TypeError):  # a version that differs more keeps its own
        if hasattr(compiled, "_cache"):
            compiled._cache = kind(compiled.__wrapped__)
    return compiled
