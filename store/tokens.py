"""Access tokens. They are kept in a file, so that a stop is authorised even while the database is away."""

import hashlib
import json
import re
import secrets
from dataclasses import asdict, dataclass
from typing import Literal

from filelock import FileLock

from daq.errors import InputError
from store.archive import Archive, write_whole
from store.models import now

Role = Literal["viewer", "operator"]


@dataclass(frozen=True)
class Holder:
    """The name and role that a token was issued to."""

    name: str
    role: Role
    created: str = ""


class Tokens:
    """One data folder's tokens, by their SHA-256. A change counts at once in a service that is running."""

    def __init__(self, archive: Archive) -> None:
        self.path = archive.folder / "tokens.json"

    def holders(self) -> dict[str, Holder]:
        """Return every token's holder."""
        try:
            return {digest: Holder(**one) for digest, one in json.loads(self.path.read_bytes()).items()}
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, TypeError, AttributeError):
            raise InputError("cannot be read. Delete it, and make new tokens.", source=str(self.path)) from None

    def create(self, name: str | None, role: Role) -> tuple[str, Holder]:
        """Return a new token, which is shown this once."""
        if name is not None and not re.fullmatch(r"[^\x00-\x1f\x7f]{1,100}", name):
            raise InputError("a token's name must be 1 to 100 characters on one line.")
        token = f"flume_{secrets.token_urlsafe(32)}"
        holder = Holder(name or f"{role}-{digest(token)[:6]}", role, now().isoformat(timespec="seconds"))
        with self._lock():
            holders = self.holders()
            if any(one.name == holder.name for one in holders.values()):
                raise InputError(f"'{holder.name}' has a token already. Revoke it first, or choose another name.")
            self._write(holders | {digest(token): holder})
        return token, holder

    def revoke(self, name: str) -> None:
        """Withdraw a token."""
        with self._lock():
            holders = self.holders()
            kept = {key: one for key, one in holders.items() if one.name != name}
            if len(kept) == len(holders):
                raise InputError(f"no token is named '{name}'. `flumelab token --list` shows them.")
            self._write(kept)

    def _lock(self) -> FileLock:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path.with_suffix(".lock"))

    def _write(self, holders: dict[str, Holder]) -> None:
        write_whole(self.path, json.dumps({key: asdict(one) for key, one in holders.items()}, indent=1))


def digest(token: str) -> str:
    """Return what is stored of a token. It has 256 random bits, so a fast hash will do."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
