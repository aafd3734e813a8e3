from datetime import timedelta
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from dashboard.cli import main
from engine.errors import InputError
from engine.workspace.accounts import account_store
from engine.workspace.archive import export_zone
from tests.builders.field_zone import PASSWORD, add_targets


def test_a_password_is_kept_only_as_a_hash_and_a_session_only_as_a_digest(workspace):
    workspace.accounts.add("Crew 1", ["crew"], PASSWORD)
    token = workspace.accounts.sign_in(" cREW 1 ", PASSWORD)
    stored = "".join(workspace.db.connection.iterdump())
    assert workspace.accounts.signed_in(token).name == "Crew 1"
    assert ("$argon2id$" in stored, PASSWORD in stored, token in stored) == (True, False, False)
    assert workspace.accounts.sign_in("Crew 1", PASSWORD.upper()) is None
    assert workspace.accounts.sign_in("Crew 2", PASSWORD) is None


@pytest.mark.parametrize("ending", ["sign out", "new password", "removal", "age"])
def test_a_session_ends(workspace, monkeypatch, ending):
    store = workspace.accounts
    store.add("crew", ["crew"], PASSWORD)
    if ending == "age":
        monkeypatch.setattr(account_store, "SESSION_LIFE", timedelta(seconds=-1))
    token = store.sign_in("crew", PASSWORD)
    if ending == "sign out":
        store.sign_out(token)
    elif ending == "new password":
        store.set_password("crew", "another password")
    elif ending == "removal":
        store.remove("crew")
        store.add("crew", ["manager"], PASSWORD)
    assert token
    assert store.signed_in(token) is None


@pytest.mark.parametrize(
    ("name", "roles", "password", "cause"),
    [
        (" ", ["crew"], PASSWORD, "1 to 64"),
        ("<local>", ["crew"], PASSWORD, "no < or >"),
        ("two\nlines", ["crew"], PASSWORD, "printable"),
        ("crew", [], PASSWORD, "needs a role"),
        ("crew", ["crew"], "short", "at least 8"),
    ],
)
def test_an_account_that_will_not_do_is_refused(workspace, name, roles, password, cause):
    with pytest.raises(InputError, match=cause):
        workspace.accounts.add(name, roles, password)
    assert workspace.accounts.all() == []


def test_the_command_adds_lists_changes_and_removes_accounts(workspace):
    def user(*words, typed=""):
        return CliRunner().invoke(main, ["user", *words, "--workspace", str(workspace.folder)], input=typed)

    target, _ = add_targets(workspace, "Бригада 1")
    assert "no accounts" in user("list").output
    assert user("add", "office", "--role", "analyst", "--role", "Manager", typed=f"{PASSWORD}\r\n").exit_code == 0
    assert user("add", "Бригада 1", "--role", "crew", typed=PASSWORD).exit_code == 0
    twin = user("add", "OFFICE", "--role", "crew", typed=PASSWORD)
    assert (twin.exit_code, twin.output) == (1, "Error: There is already an account 'office'.\n")
    assert user("list").output.splitlines()[1:] == ["office     analyst, manager", "Бригада 1  crew"]
    assert workspace.accounts.sign_in("office", PASSWORD)

    user("password", "office", typed="a new password\n")
    assert workspace.accounts.sign_in("office", "a new password")
    assert user("remove", "бригада 1", typed="n\n").exit_code == 1
    assert workspace.targets.get(target.id).state == "assigned"
    assert f"need a crew: {target.id}" in user("remove", "бригада 1", "--yes").output
    assert workspace.targets.get(target.id).state == "new"
    assert "no account" in user("remove", "бригада 1", "--yes").output


def test_a_zones_archive_holds_no_account(workspace, tmp_path):
    workspace.accounts.add("crew", ["crew"], PASSWORD)
    secret = workspace.accounts.cookie_secret()
    export_zone(workspace, add_targets(workspace, "crew")[0].zone, tmp_path / "zone.leakmap")
    with ZipFile(tmp_path / "zone.leakmap") as archive:
        contents = b"".join(map(archive.read, archive.namelist()))
    assert (b"assigned" in contents, b"argon2" in contents, secret.encode() in contents) == (True, False, False)
