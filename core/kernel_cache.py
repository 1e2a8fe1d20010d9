"""numba's cache of a kernel, made to notice damage. Damaged machine code would crash the process."""

import pickle
import zlib
from functools import cache
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .progress import note


class CheckedCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file)


class _CheckedFiles:
    """Keeps each entry with a checksum. An entry that fails counts as missing, and is compiled again."""

    def __init__(self, files: Any) -> None:
        self.files = files

    def save(self, key: Any, data: Any) -> None:
        content = dumps(data)
        self.files.save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        try:
            if (entry := self.files.load(key)) is None:
                return None
            checksum, content = entry
            if checksum == zlib.crc32(content):
                return pickle.loads(content)
        except PermissionError:
            raise
        except Exception:  # a damaged pickle can raise anything
            pass
        _say_once("The cache of compiled kernels was damaged, and is being rebuilt.")
        self.flush()
        return None

    def flush(self) -> None:
        self.files.flush()


_say_once = cache(note)
