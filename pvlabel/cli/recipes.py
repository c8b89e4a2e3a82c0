"""Listing the recipes."""

from argparse import Namespace

from pvlabel.cli.console import answer
from pvlabel.cli.tables import columns
from pvlabel.training.catalogue import facts, row
from pvmodels.examples import Kind
from pvmodels.recipes import BY_NAME, recipes_of


def list_(arguments: Namespace) -> int:
    document, lines = [], []
    for kind in [Kind(arguments.kind)] if arguments.kind else Kind:
        recipes = recipes_of(kind).values()
        document += [facts(recipe) for recipe in recipes]
        lines += [f"{kind.capitalize()}s, or any {BY_NAME[kind]}:", *columns([row(r) for r in recipes]), ""]
    answer(arguments, document, "\n".join(lines[:-1]))
    return 0
