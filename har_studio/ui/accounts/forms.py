"""The forms of the Accounts page and the Your account page."""

import streamlit as st

from har_engine.errors import InputError
from har_studio.core.access import ROLES
from har_studio.core.studio import Studio
from har_studio.services.accounts import administration
from har_studio.services.accounts.administration import Account
from har_studio.services.accounts.passwords import MIN_LENGTH
from har_studio.ui.common.messages import applying
from har_studio.web.streamlit_internals import has_oidc_provider

PASSWORD_HINT = f"{MIN_LENGTH} characters or more"
_ROLE_HELP = (
    "An annotator uploads and labels. A reviewer also assigns, approves and trains. Neither sees "
    "patients' names. A clinician reads about their own patients. An administrator does everything."
)
_BY_PASSWORD, _BY_EMAIL, _BY_SUBJECT = "Password", "Provider, by email", "Provider, by subject"


def explain_working_alone() -> None:
    st.info(
        "You work alone on this machine, so there is no sign-in. To work as a team, add an "
        "administrator from a terminal. From then on everyone signs in, and your work is kept."
    )
    st.code("har-studio accounts add NAME --role administrator", language=None)


def password_field(label: str, hint: str | None = None) -> str:
    return st.text_input(label, type="password", autocomplete="new-password", placeholder=hint)


def confirmed(password: str, repeated: str) -> str:
    if password != repeated:
        raise InputError("The two new passwords differ.", "Type them again.")
    return password


def table(accounts: list[Account]) -> None:
    rows = [
        {
            "Id": str(account.id),
            "Name": account.name,
            "Role": account.role,
            "Signs in by": account.means,
            "State": "disabled" if account.disabled else "enabled",
            "Open sign-ins": account.sign_ins,
        }
        for account in accounts
    ]
    st.dataframe(rows, hide_index=True, alt="Accounts")


def add(studio: Studio, count: int) -> None:
    st.subheader("Add an account", anchor=False)
    means = _BY_PASSWORD
    if has_oidc_provider():
        means = st.radio("Signs in by", [_BY_PASSWORD, _BY_EMAIL, _BY_SUBJECT], horizontal=True)
    with st.form(f"new-account-{count}", border=False):
        name = st.text_input("Email" if means == _BY_EMAIL else "Name", autocomplete="off")
        role = st.selectbox("Role", ROLES, ROLES.index("annotator"), help=_ROLE_HELP)
        password = password_field("Password", PASSWORD_HINT) if means == _BY_PASSWORD else None
        issuer = st.text_input("Issuer") if means == _BY_SUBJECT else ""
        subject = st.text_input("Subject") if means == _BY_SUBJECT else ""
        if st.form_submit_button("Add account", type="primary"):
            with applying(f"Added {name}."):
                administration.add_account(studio, name, role, password, issuer, subject)


def change(studio: Studio, accounts: list[Account]) -> None:
    st.subheader("Change an account", anchor=False)
    by_name = {account.name: account for account in accounts}
    name = st.selectbox("Account", list(by_name), None, key="account", placeholder="Choose one")
    if name is None:
        return
    account = by_name[name]
    with st.form(f"role-{account.id}-{account.role}", border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            role = st.selectbox("New role", ROLES, ROLES.index(account.role), help=_ROLE_HELP)
            asked = st.form_submit_button("Change role", width=140)
        if asked:
            with applying(f"{name} now has the role {role}."):
                administration.set_role(studio, name, role)
    with st.form(f"password-{account.id}", clear_on_submit=True, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            password = password_field("New password", PASSWORD_HINT)
            asked = st.form_submit_button("Reset password", width=140)
        if asked:
            with applying(f"{name} has a new password, and is signed out."):
                administration.reset_password(studio, name, password)
    with st.container(horizontal=True):
        revoked = st.button("Revoke sign-ins")
        toggled = st.button("Enable" if account.disabled else "Disable")
    if revoked:
        with applying(f"{name} is signed out everywhere."):
            administration.revoke_sign_ins(studio, name)
    if toggled:
        with applying(f"{name} is {'enabled' if account.disabled else 'disabled'}."):
            administration.set_disabled(studio, name, not account.disabled)
