"""A model's stored output for many images at once, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvlabel.store.classes import ModuleClass, every_class
from pvlabel.store.session import Session
from pvmodels.embeddings import from_bytes
from pvmodels.examples import Floats

# The first format kept only the top two classes.
SAID = """image_id, uncertainty, coalesce(class_ids, [class_id, runner_up_id]) AS class_ids,
          coalesce(probabilities, [confidence, runner_up_confidence]) AS probabilities"""


@dataclass(frozen=True)
class Outputs:
    ids: NDArray[np.int64]
    uncertainty: Floats
    classes: list[ModuleClass]
    """Today's active ones."""
    probabilities: Floats
    """Images by ``classes``. Merged classes are summed, and what went to retired ones is left out."""
    embeddings: Floats


def outputs_from(db: Session, table: pa.Table) -> Outputs:
    """Read a table that selected ``SAID``. Unless it has ``embedding`` too, the embeddings have no columns."""
    known = every_class(db)
    active = [item for item in known if item.active]
    place = {item.id: column for column, item in enumerate(active)}
    column_of = np.full(max(item.id for item in known) + 1, len(active))
    for item in known:
        column_of[item.id] = place.get(item.merged_into or item.id, len(active))
    trained, chances = (pc.list_flatten(table[name]).fill_null(0).to_numpy() for name in ("class_ids", "probabilities"))
    cells = pc.list_parent_indices(table["class_ids"]).to_numpy() * (len(active) + 1) + column_of[trained]
    summed = np.bincount(cells, chances, len(table) * (len(active) + 1)).reshape(len(table), len(active) + 1)
    ids, uncertainty = table["image_id"].to_numpy(), table["uncertainty"].to_numpy()
    embeddings = np.empty((len(table), 0), np.float32)
    if "embedding" in table.column_names:
        embeddings = from_bytes(table["embedding"].to_pylist())
    return Outputs(ids, uncertainty, active, summed[:, :-1].astype(np.float32), embeddings)


def outputs_of(db: Session, model_id: str | None, image_ids: Sequence[int]) -> Outputs:
    """Return the output for those of these images that the model has scored, in the order given."""
    sql = f"""SELECT {SAID}, embedding FROM predictions JOIN incoming ON key = image_id
              WHERE model_id = ? AND uncertainty IS NOT NULL ORDER BY place"""
    wanted = pa.table({"key": np.array(image_ids, np.int64), "place": np.arange(len(image_ids))})
    return outputs_from(db, db.run(sql, [model_id], wanted))
