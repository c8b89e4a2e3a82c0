"""Where annotations came from, for an export to state."""

from collections.abc import Sequence

from pvlabel.store.session import Session


def mask_sources(db: Session, image_ids: Sequence[int]) -> dict[int, str]:
    sql = "SELECT image_id, source FROM current_masks WHERE image_id IN (SELECT key FROM incoming)"
    return {row["image_id"]: row["source"] for row in db.rows_for(sql, image_ids)}
