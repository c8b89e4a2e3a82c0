import io
import json
import unicodedata

import pytest

from pvlabel.access.acting import Forbidden
from pvlabel.access.folders import confined
from pvlabel.access.retries import Retries, TooSoon
from pvlabel.access.sign_ins import SignIns
from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.store.accounts import Role
from tests.samples import query

PASSWORD = "crème brûlée 42"


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


def vouched(workspace, name, role):
    return workspace.accounts.add(f"{name}@plant.example", role, None, "operator")


def test_a_password_is_kept_as_argon2_and_works_however_it_is_typed(workspace):
    workspace.accounts.add(" Zoë  Lead ", Role.LEAD, PASSWORD, "operator")
    [row] = query(workspace, "FROM accounts")
    assert (row["name"], row["password_hash"][:10]) == ("Zoë Lead", "$argon2id$")
    sign_ins, decomposed = (
        SignIns(workspace.store, 1),
        [unicodedata.normalize("NFD", t) for t in ("ZOË lead", PASSWORD)],
    )
    assert sign_ins.verified(*decomposed, "here").name == "Zoë Lead"
    for name, password in (("Zoë Lead", PASSWORD.upper()), ("nobody", PASSWORD)):
        with pytest.raises(PvlabelError, match="The name or the password is wrong"):
            sign_ins.verified(name, password, "here")
    with pytest.raises(PvlabelError, match="no single sign-on account"):
        sign_ins.vouched_for("Zoë Lead")


@pytest.mark.parametrize(
    ("name", "password", "words"),
    [
        ("ANA@plant.example", None, "already an account"),
        (" ", PASSWORD, "1 to 60"),
        ("ana\u200b@plant.example", None, "visible"),
        ("ben", None, "e-mail address"),
        ("ben", "short", "8 to 500"),
    ],
)
def test_an_account_that_cannot_be_is_refused(workspace, name, password, words):
    vouched(workspace, "ana", Role.LEAD)
    with pytest.raises(PvlabelError, match=words):
        workspace.accounts.add(name, Role.EXPERT, password, "operator")
    assert len(workspace.accounts.every()) == 1


def test_the_last_lead_stays(workspace):
    ana, ben = vouched(workspace, "ana", Role.LEAD), vouched(workspace, "ben", Role.EXPERT)
    with pytest.raises(PvlabelError, match="only lead"):
        workspace.accounts.remove(ana.name, ana.name)
    with pytest.raises(PvlabelError, match="only lead"):
        workspace.accounts.set_role(ana.name, Role.EXPERT, ana.name)
    workspace.accounts.set_role(ben.name, Role.LEAD, ana.name)
    workspace.accounts.remove(ana.name, ben.name)
    assert [account.name for account in workspace.accounts.every()] == [ben.name]


@pytest.mark.parametrize("ending", ["expiry", "signing out", "password", "role", "removal and return"])
def test_a_sign_in_outlasts_a_restart_but_not_its_end(workspace, ending):
    account, clock, accounts = vouched(workspace, "ana", Role.EXPERT), Clock(), workspace.accounts
    token = SignIns(workspace.store, 2, clock).start(account)
    sign_ins = SignIns(workspace.store, 2, clock)
    clock.now += 7199
    assert (sign_ins.holder(token), sign_ins.holder(token[:-1]), sign_ins.holder("")) == (account, None, None)
    {
        "expiry": lambda: setattr(clock, "now", clock.now + 1),
        "signing out": lambda: sign_ins.end(token),
        "password": lambda: accounts.set_password(account.name, PASSWORD, "lead"),
        "role": lambda: accounts.set_role(account.name, Role.LEAD, "lead"),
        "removal and return": lambda: (accounts.remove(account.name, "lead"), vouched(workspace, "ana", Role.EXPERT)),
    }[ending]()
    assert sign_ins.holder(token) is None


def guesses_in_an_hour(who):
    retries, guesses = Retries(clock := Clock()), 0
    for second in range(3600):
        clock.now += 1
        with pytest.raises(PvlabelError), retries.attempt(*who(second)):
            guesses += 1
            raise PvlabelError("wrong")
    return guesses


def test_guessing_is_slowed_for_a_name_and_for_an_address():
    assert guesses_in_an_hour(lambda second: ("ana", "one")) == 21
    assert guesses_in_an_hour(lambda second: ("ana", f"address {second % 30}")) == 21
    assert guesses_in_an_hour(lambda second: (f"name {second % 30}", "one")) == 38


def test_attempts_count_while_they_run_and_a_right_password_clears_them():
    retries = Retries(Clock())
    with retries.attempt("ana", "a"), retries.attempt("ana", "b"), retries.attempt("ana", "c"):  # noqa: SIM117
        with pytest.raises(TooSoon, match="2 seconds"), retries.attempt("ana", "d"):
            pass
    for _ in range(30):
        with retries.attempt("ana", "a"):
            pass


def actions_of(door, prefix=""):
    for name in (name for name in dir(door) if not name.startswith("_")):
        if callable(found := getattr(door, name)):
            yield prefix + name
        elif type(found).__module__.startswith("pvlabel.") and name != "settings":
            yield from actions_of(found, f"{prefix}{name}.")


def reach(door, path):
    for name in path.split("."):
        door = getattr(door, name)
    return door


def test_an_expert_is_refused_everything_but_labelling(workspace):
    lead, expert = (workspace.as_used_by(vouched(workspace, role, role)) for role in (Role.LEAD, Role.EXPERT))
    allowed = set()
    for path in actions_of(workspace):
        assert callable(reach(lead, path))
        try:
            reach(expert, path)
        except Forbidden:
            continue
        allowed.add(path)
    assert {path for path in allowed if not path.startswith(("queue.", "labels.", "drawings.", "review."))} == {
        *("image", "images", "frame", "note_labelling", "classes.every", "team.preferences", "explainer.heat_png"),
        *("history.of", "history.restore", "modules.cut", "modules.outlines"),
        *("plant.around", "plant.surroundings", "plant.visible.crop", "plant.visible.showing"),
    }
    leads = {"importer.import_paths", "runs.start", "models.deploy", "export", "accounts.add", "classes.merge"}
    assert leads <= set(actions_of(workspace)) - allowed


def test_an_action_in_hand_is_refused_once_its_user_is_no_lead(workspace):
    ana, ben = vouched(workspace, "ana", Role.LEAD), vouched(workspace, "ben", Role.LEAD)
    remove = workspace.as_used_by(ana).accounts.remove
    workspace.accounts.set_role(ana.name, Role.EXPERT, ben.name)
    with pytest.raises(Forbidden):
        remove(ana.name, ana.name)


def test_imports_stay_in_the_allowed_folders(tmp_path):
    allowed, other = tmp_path / "flights é", tmp_path / "flights é 2"
    for folder in (allowed / "may" / "north", allowed / "june" / "south", other):
        folder.mkdir(parents=True)
    (allowed / "may" / "north" / "round").symlink_to(allowed / "may")
    (allowed / "june" / "south" / "out").symlink_to(other)
    assert confined(f' "{allowed / "may"}" ', [allowed]) == confined("may", [allowed]) == allowed / "may"
    assert confined(str(other), None) == other
    for typed in (other, allowed / ".." / other.name, "..", "june", "june/south/out/x.tif", "~"):
        with pytest.raises(PvlabelError, match="leads outside"):
            confined(str(typed), [allowed])
    with pytest.raises(PvlabelError, match="No folder"):
        confined("may", [])
    with pytest.raises(PvlabelError, match="cannot be used as a path"):
        confined("may\0", [allowed])


def test_the_commands_manage_accounts_and_the_log_has_every_change(trained, capsys, monkeypatch):
    def run(*arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"\ufeff{PASSWORD}\r\n"))
        assert main([*arguments, "--json", "--workspace", str(trained.root)]) == 0
        return json.loads(capsys.readouterr().out)

    with trained.store.database.hold():
        assert [run("user", "add", name)["role"] for name in ("ana", "ben")] == ["lead", "expert"]
        assert SignIns(trained.store, 1).verified("ana", PASSWORD, "here").role is Role.LEAD
        run("user", "role", "BEN", "lead")
        run("user", "remove", "ana")
        trained.classes.add("Bird", "", "", "ben")
        assert [(item["name"], item["role"]) for item in run("user")] == [("ben", "lead")]
        log = run("log")
    assert [entry["subject"] for entry in log] == ["class", *["account"] * 4, *["deployment"] * 2]
    assert [entry["change"] for entry in log[1:3]] == ["Removed ana.", "Made ben a lead."]
    assert log[-1]["change"].startswith(f"Deployed {trained.models.deployed()['classifier']}.")


@pytest.mark.parametrize("flags", [["--host", "0.0.0.0"], ["--sign-in"], ["--url", "https://pvlabel.example"]])
def test_the_app_does_not_start_with_sign_in_and_no_accounts(tmp_path, capsys, flags):
    assert main(["serve", *flags, "--workspace", str(tmp_path / "new")]) == 1
    assert "pvlabel user add" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
