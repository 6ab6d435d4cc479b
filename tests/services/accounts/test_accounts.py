from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select, update
from typer.testing import CliRunner

from db.models import FailedSignInRow, SignInRow, UserRow, now
from har_engine.errors import InputError
from har_studio.cli import app
from har_studio.core.access import Forbidden
from har_studio.services.accounts import administration, throttle
from har_studio.services.accounts.administration import add_account, list_accounts
from har_studio.services.accounts.audit_log import AuditFilter, list_audit
from har_studio.services.accounts.sign_ins import (
    change_password,
    identify,
    sign_in,
    sign_in_identity,
)

PASSWORD, OTHER = "only for the tests", "another long password"
HERE = "127.0.0.1"


@pytest.fixture
def team(studio):
    add_account(studio, "administrator-1", "administrator", PASSWORD)
    add_account(studio, "annotator-1", "annotator", PASSWORD)
    return studio


def holder(studio, token):
    visitor = identify(studio, token, exposed=False)
    return visitor and next(a.name for a in list_accounts(studio) if a.id == visitor.user_id)


def refusal(studio, name, password="a wrong guess", address=HERE):
    with pytest.raises(InputError) as refused:
        sign_in(studio, name, password, address)
    return str(refused.value)


def test_neither_password_nor_token_is_stored(team):
    token = sign_in(team, " Annotator-1", PASSWORD, HERE)
    refusal(team, PASSWORD)
    assert holder(team, token) == "annotator-1"
    with team.reading() as session:
        tables = (UserRow, SignInRow, FailedSignInRow)
        stored = str([session.execute(select(each.__table__)).all() for each in tables])
        assert holder(team, session.scalar(select(SignInRow.token_hash))) is None
    assert "$argon2id$" in stored
    assert PASSWORD not in stored
    assert token not in stored


def expire(studio, _name):
    with studio.writing() as session:
        session.execute(update(SignInRow).values(expires_at=now()))


def disable_and_enable(studio, name):
    administration.set_disabled(studio, name, True)
    assert refusal(studio, name, PASSWORD) == refusal(studio, "nobody")
    administration.set_disabled(studio, name, False)


def reset(studio, name):
    administration.reset_password(studio, name, OTHER)


@pytest.mark.parametrize("end", [expire, disable_and_enable, reset, administration.revoke_sign_ins])
@pytest.mark.both_databases
def test_sign_ins_end(team, end):
    token = sign_in(team, "annotator-1", PASSWORD, HERE)
    end(team, "annotator-1")
    assert holder(team, token) is None


def test_changing_ones_password_ends_the_other_sign_ins(team):
    kept, other = (sign_in(team, "annotator-1", PASSWORD, HERE) for _ in range(2))
    own = team.acting_as(identify(team, kept, exposed=False).user_id)
    with pytest.raises(InputError, match="current password is wrong"):
        change_password(own, OTHER, OTHER, kept)
    change_password(own, PASSWORD, OTHER, kept)
    assert (holder(team, kept), holder(team, other)) == ("annotator-1", None)
    assert "wrong" in refusal(team, "annotator-1", PASSWORD)
    assert sign_in(team, "annotator-1", OTHER, HERE)


def test_guessing_is_limited_alike_for_every_name(team):
    answers = [
        [refusal(team, name) for _ in range(6)] for name in ("annotator-1", "nobody", "local")
    ]
    assert answers[0] == answers[1] == answers[2]
    assert ["too many" in answer for answer in answers[0]] == [False] * 5 + [True]
    assert "too many" in refusal(team, "annotator-1", PASSWORD)
    assert sign_in(team, "annotator-1", PASSWORD, "another address")
    with team.writing() as session:
        long_ago = now() - throttle.WINDOW - timedelta(seconds=1)
        session.execute(update(FailedSignInRow).values(at=long_ago))
    assert sign_in(team, "annotator-1", PASSWORD, HERE)


@pytest.mark.both_databases
def test_guesses_sent_at_once_or_spread_out_are_limited_too(team):
    with ThreadPoolExecutor(4) as pool:
        one_name = pool.map(lambda i: refusal(team, "annotator-1", address=str(i)), range(25))
        one_address = pool.map(lambda i: refusal(team, f"name-{i}"), range(55))
    for answers in (one_name, one_address):
        assert sum("too many" in answer for answer in answers) == 5
    reset(team, "annotator-1")
    assert sign_in(team, "annotator-1", OTHER, "0")


@pytest.mark.both_databases
def test_there_is_always_an_administrator(studio):
    with pytest.raises(InputError, match="first account must be"):
        add_account(studio, "annotator-1", "annotator", PASSWORD)
    add_account(studio, "administrator-1", "administrator", PASSWORD)
    add_account(studio, "never-seen@example.org", "administrator", None)
    for change, value in (
        (administration.set_role, "reviewer"),
        (administration.set_disabled, True),
    ):
        with pytest.raises(InputError, match="no administrator"):
            change(studio, "administrator-1", value)
    add_account(studio, "administrator-2", "administrator", PASSWORD)
    administration.set_role(studio, "administrator-1", "reviewer")


@pytest.mark.parametrize("role", ["annotator", "reviewer", "clinician"])
def test_only_administrators_manage_accounts(team, role):
    acting = team.acting_as(add_account(team, "other-1", role, PASSWORD))
    for attempt, *arguments in (
        (list_accounts,),
        (add_account, "other-2", "administrator", PASSWORD),
        (administration.set_role, "other-1", "administrator"),
        (administration.set_disabled, "annotator-1", True),
        (administration.reset_password, "administrator-1", OTHER),
        (administration.revoke_sign_ins, "administrator-1"),
    ):
        with pytest.raises(Forbidden):
            attempt(acting, *arguments)


def test_an_identity_is_bound_to_its_issuer_and_subject(team):
    email = "clinician-1@example.org"
    add_account(team, email, "clinician", None)
    add_account(team, "with-password@example.org", "reviewer", PASSWORD)
    add_account(team, "reviewer-1", "reviewer", None, "issuer", "7")
    claims = {"iss": "issuer", "sub": "1", "email": email.upper(), "email_verified": True}

    def assert_refused(**changed):
        with pytest.raises(InputError, match="no account here"):
            sign_in_identity(team, claims | changed)

    assert_refused(email_verified="false")
    assert_refused(email="with-password@example.org")
    assert_refused(email="local")
    assert holder(team, sign_in_identity(team, claims)) == email
    assert_refused(sub="2")
    assert_refused(iss="another issuer")
    assert holder(team, sign_in_identity(team, {"iss": "issuer", "sub": "1"})) == email
    assert holder(team, sign_in_identity(team, claims | {"sub": "7"})) == "reviewer-1"
    assert "wrong" in refusal(team, email, "")
    administration.set_disabled(team, email, True)
    assert_refused()


@pytest.mark.parametrize(
    ("name", "role", "password", "cause"),
    [
        ("local", "annotator", PASSWORD, "is taken"),
        ("ANNOTATOR-1", "annotator", PASSWORD, "is taken"),
        ("<b>", "annotator", PASSWORD, "starts with a letter"),
        ("other-1", "owner", PASSWORD, "no role"),
        ("other-1", "annotator", "short", "12 to 1024"),
        ("other-1", "annotator", None, "cannot tell whose"),
    ],
)
@pytest.mark.both_databases
def test_bad_accounts_are_refused(team, name, role, password, cause):
    with pytest.raises(InputError, match=cause):
        add_account(team, name, role, password)


def test_the_user_commands(studio):
    def run(command, password=None):
        done = CliRunner().invoke(app, f"accounts {command}", password, catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        return done.stdout

    run("add administrator-1 --role administrator", f"{PASSWORD}\n")
    run("add one@example.org --role clinician --oidc")
    run("role one@example.org reviewer")
    run("disable one@example.org")
    assert run("list").splitlines()[2].split()[1:4] == ["one@example.org", "reviewer", "yes"]
    run("enable one@example.org")
    run("password one@example.org", f"{OTHER}\r\n")
    tokens = [
        sign_in(studio, *each, HERE)
        for each in (("administrator-1", PASSWORD), ("one@example.org", OTHER))
    ]
    run("revoke one@example.org")
    assert [holder(studio, token) for token in tokens] == ["administrator-1", None]


def test_failed_sign_ins_are_audited_without_what_was_typed(team):
    refusal(team, OTHER)
    for _ in range(throttle.PER_NAME_AND_ADDRESS + 3):
        refusal(team, "Annotator-1")
    with pytest.raises(InputError):
        sign_in_identity(team, {"iss": "https://id.example", "sub": "a stranger"})
    entries = [(e.account, e.action, e.detail) for e in list_audit(team, AuditFilter())]
    assert entries[:-2] == [
        ("", "failed to sign in as an unknown user", "provider"),
        ("annotator-1", "failed to sign in", "too many attempts"),
        *[("annotator-1", "failed to sign in", "password")] * throttle.PER_NAME_AND_ADDRESS,
        ("", "failed to sign in as an unknown user", "password"),
    ]
    assert {e.action for e in list_audit(team, AuditFilter("local"))} == {"added account"}
    files = team.database.file.parent.glob("*.sqlite*")
    assert not any(OTHER.encode() in file.read_bytes() for file in files)
