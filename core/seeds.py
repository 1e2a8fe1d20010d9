"""Seeds: drawn when none is given, and derived so that every random stream follows from one number."""

import hashlib
import json
import secrets

MAX_SEED = 2**63 - 1  # TOML's largest integer


def fresh_seed() -> int:
    """A seed from the operating system, short enough to type."""
    return secrets.randbits(32)


def derive_seed(seed: int, *purpose: object) -> int:
    """An independent seed for `purpose`, the same in every process and under any PYTHONHASHSEED."""
    digest = hashlib.sha256(json.dumps([seed, *purpose], sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8]) & MAX_SEED
