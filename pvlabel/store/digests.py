"""The SHA-256 of each bundle's files. Every other file that matters bears its own as its name."""

from pathlib import Path

from pvlabel.files import file_digest
from pvlabel.store.session import Session


def record(db: Session, model_id: str, bundle: Path) -> None:
    files = sorted(path for path in bundle.glob("*") if path.is_file())
    db.insert("bundle_files", [{"model_id": model_id, "file": f.name, "digest": file_digest(f)} for f in files])


def of_bundles(db: Session) -> dict[str, dict[str, str]]:
    """Return the digests by file, for each version that was not cleared away."""
    found: dict[str, dict[str, str]] = {id_: {} for id_ in db.column("SELECT id FROM models WHERE cleared_at IS NULL")}
    for row in db.rows("FROM bundle_files ORDER BY file"):
        if row["model_id"] in found:
            found[row["model_id"]][row["file"]] = row["digest"]
    return found
