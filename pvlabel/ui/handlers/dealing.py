"""Cards: the images that a labelling screen holds, each with all that it needs to show it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from starlette.responses import JSONResponse, Response

from pvlabel.errors import PvlabelError
from pvlabel.labelling.drawing import Drawing, Start
from pvlabel.labelling.masks import decode_mask
from pvlabel.sampling.leases import Seat
from pvlabel.sampling.picking import Pick
from pvlabel.store.labels import Role
from pvlabel.store.pool import Task
from pvlabel.ui.handlers.describing import cards_of, drawing_of, label_of, prediction_of, rules_of, runs_of
from pvlabel.ui.handlers.fields import MOST_CARDS, Body, text, whole, wholes
from pvlabel.workspace import Workspace


def _seat(user: str, body: Body) -> Seat:
    return Seat(Task(body.get("task", Task.CLASSIFY)), user, text(body.get("page", ""))[:64])


def _cards(workspace: Workspace, seat: Seat, picks: Sequence[Pick]) -> list[Body]:
    sighted = [pick.image.id for pick in picks if not pick.second]
    labels = workspace.labels.current(sighted)
    masks = workspace.drawings.current(sighted) if seat.task is Task.CLASSIFY else {}
    cards = cards_of(workspace, [pick.image for pick in picks])
    for pick, card in zip(picks, cards, strict=True):
        card |= {"reason": pick.reason, "second": pick.second, "label": label_of(labels.get(pick.image.id))}
        card["saw"] = labels.get(pick.image.id, {}).get("id", 0)
        if seat.task is Task.MASK:
            drawing = workspace.drawings.open(pick.image.id, seat.author, blind=pick.second)
            card |= {"drawing": drawing_of(drawing), "suggestion": prediction_of(drawing.suggestion)}
        else:
            card["mask"] = runs_of(masks.get(pick.image.id, {}).get("png"))
            card |= {"suggestion": prediction_of(pick.suggestion), "role": Role.FIRST if card["label"] else Role.SECOND}
    return cards


def cards(workspace: Workspace, user: str, body: Body) -> Response:
    seat, holding, picks = _seat(user, body), wholes(body["holding"]), []
    standing = workspace.queue.standing(seat.task)
    if body.get("first") is not None:
        with suppress(PvlabelError):  # An old link leads to the queue.
            picks.append(workspace.queue.pick(seat.task, whole(body["first"]), user))
            holding.append(body["first"])
    predicted = None if body.get("predicted") is None else whole(body["predicted"])
    deal = workspace.queue.take(seat, whole(body["count"], MOST_CARDS), holding, body.get("active", True), predicted)
    reply = {key: getattr(deal, key) for key in ("taken", "answered", "others", "company")}
    reply |= {"cards": _cards(workspace, seat, picks + deal.picks), "standing": asdict(standing)}
    if predicted is not None:
        reply["waiting"] = workspace.queue.waiting_by_class(user)
    return JSONResponse(reply | {"rules": rules_of(workspace)})


def leave(workspace: Workspace, user: str, body: Body) -> Response:
    workspace.queue.leave(_seat(user, body))
    return JSONResponse({})


def recent(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with the expert's last images, each with their own answer and nobody else's."""
    task = _seat(user, body).task
    source = workspace.labels if task is Task.CLASSIFY else workspace.drawings
    rows = source.recent(user, whole(body["count"], MOST_CARDS), wholes(body["without"]))
    ids = [row["image_id"] for row in rows]
    found, labels = workspace.images(ids), workspace.labels.current(ids)
    cards = cards_of(workspace, [found[image_id] for image_id in ids])
    for row, card in zip(rows, cards, strict=True):
        second = row["role"] == Role.SECOND
        card |= {"second": second, "role": Role.SECOND if second else Role.FIRST}
        if task is Task.CLASSIFY:
            card |= {"label": label_of(row), "saw": row["id"]}
            continue
        drawing = workspace.drawings.open(row["image_id"], user, blind=second)
        if drawing.start not in (Start.DRAFT, Start.OVERTAKEN):
            drawing = Drawing(
                drawing.image, user, Start.SAVED, decode_mask(row["png"]), role=card["role"], saw=row["id"]
            )
        label = None if second else label_of(labels.get(row["image_id"]))
        card |= {"drawing": drawing_of(drawing), "label": label, "saw": label["id"] if label else 0}
    return JSONResponse({"cards": cards})
