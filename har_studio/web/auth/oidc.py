"""OpenID Connect. The flow behind `st.login` proves an identity, and we trade that for a sign-in.

Streamlit's own cookie lasts 30 days and cannot be revoked, so it never reaches the browser.
"""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import select
from streamlit.auth_util import (
    get_cookie_with_chunks,
    get_secrets_auth_section,
    validate_auth_credentials,
)
from streamlit.errors import StreamlitAuthError
from streamlit.user_info import generate_login_redirect_url
from streamlit.web.server.server_util import AUTH_COOKIE_NAME, get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value

from db.models import UserRow
from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.services.accounts.sign_ins import issue_token

_PROVIDER = "default"


def is_configured() -> bool:
    return bool(get_secrets_auth_section())


def login_address() -> str:
    """Where `st.login()` sends a browser. Calling it would need a page run for a stranger."""
    try:
        validate_auth_credentials(_PROVIDER)
    except StreamlitAuthError as error:
        raise InputError("The provider is not set up.", " ".join(str(error).split())) from error
    return generate_login_redirect_url(_PROVIDER)


def proven_claims(cookies: Mapping[str, str]) -> dict[str, Any]:
    """What `st.user` would hold, from the cookies that Streamlit's callback sets."""

    def decoded(name: str) -> bytes | None:
        value = cookies.get(name)
        return decode_signed_value(get_cookie_secret(), name, value.encode()) if value else None

    return dict(json.loads(get_cookie_with_chunks(decoded, AUTH_COOKIE_NAME) or "{}"))


def sign_in_identity(studio: Studio, claims: Mapping[str, Any]) -> str:
    """A token for the identity's account. A verified email finds the account the first time."""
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
