"""The commands that manage accounts."""

import sys
from dataclasses import asdict
from getpass import getpass
from typing import Annotated

from typer import Argument, Option, Typer

from har_engine.errors import InputError
from har_engine.utils.formatting import counted
from har_studio.cli.common import options
from har_studio.cli.common.console import emit_json, emit_table, say
from har_studio.cli.common.lazy import opened_studio

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Manage the accounts that sign in.")

_ROLES = "administrator, reviewer, annotator or clinician."
Name = Annotated[str, Argument(metavar="NAME", help="The account's name.")]


@app.command("add")
def add(
    name: Name,
    role: Annotated[str, Option("--role", metavar="ROLE", help=_ROLES)],
    oidc: Annotated[
        bool, Option("--oidc", help="No password: NAME is an email that the provider verifies.")
    ] = False,
    issuer: Annotated[str, Option(metavar="URL", help="The provider, with --subject.")] = "",
    subject: Annotated[str, Option(metavar="ID", help="No password: the provider's id.")] = "",
) -> None:
    """Add an account. Its password is asked for, or read from stdin."""
    from har_studio.services.accounts.administration import add_account

    password = None if oidc or issuer or subject else _new_password()
    add_account(opened_studio(), name, role, password, issuer, subject)
    say(f"Added {name} as {role}.")


@app.command("list")
def list_all(as_json: options.AsJson = False) -> None:
    """List the accounts."""
    from har_studio.services.accounts.administration import list_accounts

    accounts = list_accounts(opened_studio())
    if as_json:
        emit_json([asdict(account) for account in accounts])
    else:
        rows = [(a.id, a.name, a.role, a.disabled, a.means, a.sign_ins) for a in accounts]
        emit_table(["id", "name", "role", "disabled", "signs_in_by", "sign_ins"], rows)


@app.command("role")
def change_role(name: Name, role: Annotated[str, Argument(metavar="ROLE", help=_ROLES)]) -> None:
    """Change an account's role."""
    from har_studio.services.accounts.administration import set_role

    set_role(opened_studio(), name, role)


@app.command("password")
def password(name: Name) -> None:
    """Set a new password, and end the account's sign-ins. It is asked for, or read from stdin."""
    from har_studio.services.accounts.administration import reset_password

    reset_password(opened_studio(), name, _new_password())


@app.command("disable")
def disable(name: Name) -> None:
    """Keep an account from signing in. Its work stays."""
    from har_studio.services.accounts.administration import set_disabled

    set_disabled(opened_studio(), name, True)


@app.command("enable")
def enable(name: Name) -> None:
    """Let a disabled account sign in again."""
    from har_studio.services.accounts.administration import set_disabled

    set_disabled(opened_studio(), name, False)


@app.command("revoke")
def revoke(name: Name) -> None:
    """End an account's sign-ins, also in open tabs."""
    from har_studio.services.accounts.administration import revoke_sign_ins

    revoke_sign_ins(opened_studio(), name)


@app.command("hand-over")
def hand_over_work(name: Name) -> None:
    """Give an account the work done without one. That is labels, notes and history."""
    from har_studio.services.team.handover import hand_over
    from har_studio.services.team.people import labellers

    ids = {known: user_id for user_id, known in labellers(opened_studio()).items()}
    count = hand_over(opened_studio(), ids.get(name.strip().lower(), 0))
    say(f"Gave {name} the work on {counted(count, 'recording')}.")


def _new_password() -> str:
    """Ask for the password. As an argument, other users and the shell's history would see it."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    typed = getpass("Password: ")
    if getpass("Once more: ") != typed:
        raise InputError("The two passwords differ.", "Try again.")
    return typed
