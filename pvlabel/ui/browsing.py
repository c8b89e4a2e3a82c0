"""Thumbnails of the dataset, filtered, each leading to the editors."""

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.gallery import Found
from pvlabel.reporting import counted
from pvlabel.store.labels import Answer
from pvlabel.store.search import ORDERS, UNANSWERED, Filter
from pvlabel.ui.component import screen
from pvlabel.ui.handlers.describing import cards_of, runs_of
from pvlabel.ui.handlers.fields import Body
from pvlabel.ui.queue_settings import steer_towards
from pvlabel.workspace import Workspace
from pvmodels.examples import Split

_PAGE = 24
_CONDITIONS = {
    "irradiance_w_m2": "Irradiance {:.0f} W/m²",
    "air_c": "Air {:.1f} °C",
    "wind_m_s": "Wind {:.1f} m/s",
    "humidity_percent": "Humidity {:.0f} %",
}


def browse(workspace: Workspace, user: str) -> None:
    thumbnails(workspace, user, *_filters(workspace))


def thumbnails(workspace: Workspace, user: str, wanted: Filter, order: str) -> None:
    total = workspace.gallery.count(wanted)
    if not total:
        st.info("No image passes these filters. Clear one of them.")
        return
    pages = -(-total // _PAGE)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(counted(total, "image"), width="stretch")
        page = st.pagination(pages, key=f"page-{wanted}-{order}-{pages}")
    found = workspace.gallery.page(wanted, order, range((page - 1) * _PAGE, page * _PAGE))
    cards = [_tile(item, card) for item, card in zip(found, cards_of(workspace, [f.image for f in found]), strict=True)]
    asked = screen("gallery", workspace, user, cards=cards)
    for item in found:
        if asked and asked.get("details") == item.image.id:
            _details(workspace, user, item)


def _filters(workspace: Workspace) -> tuple[Filter, str]:
    flights, authors = workspace.gallery.choices()
    names = [item.name for item in workspace.labels.classes()]
    choices = {
        "Flight": flights,
        "Class": [*names, Answer.UNSURE.value, Answer.UNUSABLE.value, UNANSWERED],
        "Split": [split.value for split in Split],
        "Labelled by": authors,
        "Predicted": names,
    }
    chosen = [
        column.selectbox(title, options, None, placeholder="Any", key=f"filter-{title}")
        for column, (title, options) in zip(st.columns(len(choices)), choices.items(), strict=True)
    ]
    low, high, file, order = st.columns([1, 1, 2, 1])
    flight, answer, split, author, predicted = chosen
    wanted = Filter(
        flight,
        answer,
        split,
        author,
        predicted,
        hottest_from_c=low.number_input("Hottest pixel from, °C", value=None, step=5.0, format="%g"),
        hottest_to_c=high.number_input("Hottest pixel up to, °C", value=None, step=5.0, format="%g"),
        file=file.text_input("File name contains").strip() or None,
    )
    return wanted, order.selectbox("Order", ORDERS)


def _tile(found: Found, card: Body) -> Body:
    facts = found.facts
    hottest = f" · {facts['maximum']:.1f} °C" if found.image.unit == "celsius" else ""
    said = f"Model: {facts['predicted']}, {facts['confidence']:.0%}" if facts["predicted"] else ""
    lines = [found.image.file.rpartition("/")[2], f"{facts['answer']}{hottest}", said]
    return card | {"lines": lines, "mask": runs_of(found.mask_png), "mean": facts["mean"]}


@st.dialog("Image", width="large")
def _details(workspace: Workspace, user: str, found: Found) -> None:
    image, facts = found.image, found.facts
    screen("viewer", workspace, user, image=image.id)
    hint = "The Classify queue then hands out the images closest to this one."
    if image.split == Split.TRAIN and st.button("Find more like this", help=hint):
        steer_towards(workspace, user, image_id=image.id)
    unit = "°C" if image.unit == "celsius" else image.unit
    lines = [
        f"{image.flight}/{image.file}",
        f"Image {image.id}, {image.width} × {image.height}, {image.split} split",
        f"{facts['minimum']:.1f} to {facts['maximum']:.1f} {unit}, mean {facts['mean']:.1f}",
        facts["labelled_by"] and f"{facts['answer']}, by {facts['labelled_by']}",
        facts["masked_by"] and f"Mask by {facts['masked_by']}",
        facts["camera"],
        facts["taken_at"] and f"{facts['taken_at']:%Y-%m-%d %H:%M:%S} by the camera's clock",
        facts["lat"] is not None and f"Latitude {facts['lat']:.6f}, longitude {facts['lon']:.6f}",
        *(text.format(facts[name]) for name, text in _CONDITIONS.items() if facts[name] is not None),
        workspace.flights.advice(image.id),
    ]
    st.text("\n".join(line for line in lines if line))
    try:
        for file, jpeg in workspace.gallery.photos(image, 1200).items():
            st.image(jpeg)
            st.text(file)
    except PvlabelError as error:
        st.text(str(error))
