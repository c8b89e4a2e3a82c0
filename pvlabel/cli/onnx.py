"""The command that writes a model as ONNX."""

from argparse import Namespace

from pvlabel.cli.console import answer, open_workspace


def export(arguments: Namespace) -> int:
    written = open_workspace(arguments).export_onnx(arguments.id, arguments.output)
    document = {
        "id": arguments.id,
        "output": arguments.output,
        "classes": written.classes,
        "outputs": written.outputs,
        "difference": written.difference,
    }
    text = (
        f"Wrote {arguments.id} to {arguments.output}, with its preprocessing. "
        f"On made-up frames, its answers in ONNX Runtime are within {written.difference:.1g} of pvlabel's."
    )
    answer(arguments, document, text)
    return 0
