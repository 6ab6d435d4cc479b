"""OpenID Connect. The flow behind `st.login` proves an identity, and we trade that for a sign-in.

Streamlit's own cookie lasts 30 days and cannot be revoked, so it never reaches the browser.
"""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from db.models import UserRow
from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.services.accounts.sign_ins import issue_token


def sign_in_identity(studio: Studio, claims: Mapping[str, Any]) -> str:
    """Return a token for the identity's account, which a verified email finds the first time."""
    issuer, subject, email = (str(claims.get(name) or "") for name in ("iss", "sub", "email"))
    if not (issuer and subject):
        raise InputError("The provider did not sign you in.", "Try again.")
    with studio.writing() as session:
        row = session.scalar(select(UserRow).filter_by(oidc_issuer=issuer, oidc_subject=subject))
        # Some letters of other alphabets have an ASCII letter as their lower case.
        if row is None and claims.get("email_verified") is True and email.isascii():
            waiting = {"name": email.lower(), "password_hash": None, "oidc_subject": None}
            row = session.scalar(select(UserRow).filter_by(**waiting))
        if row is None or row.role is None or row.disabled:
            raise InputError(
                "You have no account here.",
                f"An administrator can add one for the issuer {issuer} and the subject {subject}",
            )
        row.oidc_issuer, row.oidc_subject = issuer, subject
        return issue_token(session, row.id, "provider")
