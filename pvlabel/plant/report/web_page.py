"""The report as one HTML file, which runs no script and asks for nothing."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from pvlabel.files import replacing
from pvlabel.plant.report.document import document
from pvlabel.plant.report.pictures import Pictures
from pvlabel.plant.report.report import Report
from pvlabel.plant.report.wording import printable


def write(report: Report, pictures: Pictures, path: Path) -> None:
    loader = PackageLoader("pvlabel.plant.report", ".")
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    jinja.filters["base64"] = lambda data: base64.b64encode(data).decode()
    blocks = ((type(block).__name__, block) for block in document(report, pictures))
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(map(printable, jinja.get_template("web_page.html").generate(title=report.title, blocks=blocks)))
