"""Write a file whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of ``target`` if the block ends without error.

    A link is followed, and an old file's permissions are kept.
    """
    final = target.resolve()
    draft = final.with_name(f".sk-season-{secrets.token_hex(6)}.tmp")
    try:
        yield draft
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            # The draft's name would mean nothing to the user.
            raise OSError(error.errno, error.strerror, str(target)) from None
        raise
    finally:
        draft.unlink(missing_ok=True)
