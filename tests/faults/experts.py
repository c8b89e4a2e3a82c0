"""Clients that label through the app's routes. Like a browser, they send an answer until it is acknowledged."""

import json
import random
from http.client import HTTPConnection, HTTPException

from pvlabel.ui.tickets import ticket_for
from tests.samples import query


class Expert:
    def __init__(self, workspace, port, name):
        self.name, self.port, self._ticket = name, port, ticket_for(workspace.store.secret, name)
        self._rng, self.waiting, self.acknowledged = random.Random(name), [], []

    def call(self, route, **body):
        """Return the status and the reply, or None if the app is not there to give one."""
        line = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            line.request("POST", f"/_pvlabel/{route}", json.dumps(body), {"X-Pvlabel-Ticket": self._ticket})
            reply = line.getresponse()
            return reply.status, json.loads(reply.read())
        except (OSError, HTTPException):
            return None
        finally:
            line.close()

    def label(self):
        """Send what is waiting, or else a few new answers. Return what ``call`` does."""
        for number in range(0 if self.waiting else self._rng.randint(1, 3)):
            event = {"id": f"{self.name} {len(self.acknowledged) + number}", "answer": "class", "durationMs": 500}
            self.waiting.append(event | {"image": self._rng.randint(1, 40), "classId": self._rng.randint(1, 12)})
        reply = self.call("answers", events=self.waiting)
        if reply == (200, {"refused": {}}):
            self.acknowledged += self.waiting
            self.waiting = []
        return reply


def acknowledged(experts):
    return sorted((e["id"], expert.name, e["image"], e["classId"]) for expert in experts for e in expert.acknowledged)


def stored(workspace):
    sql = "SELECT event_id, author, image_id, class_id FROM labels WHERE source = 'browser'"
    return sorted(tuple(row.values()) for row in query(workspace, sql))
