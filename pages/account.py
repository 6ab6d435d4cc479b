"""Change your own password, or sign out."""

import streamlit as st

from har_studio.services.accounts.administration import own_account
from har_studio.services.accounts.sign_ins import change_password, sign_out
from har_studio.ui.accounts import forms
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.signed_in import current_studio, current_token
from har_studio.ui.common.text import plain

studio = current_studio()
account = own_account(studio)
frame.title_row("Your account")
if account is None:
    forms.explain_working_alone()
    st.stop()

st.markdown(f"You are signed in as **{plain(account.name)}**, with the role {account.role}.")
st.button("Sign out", icon=":material/logout:", on_click=sign_out, args=(studio, current_token()))
if not account.has_password:
    st.caption("You sign in with your organisation. Signing out here leaves you signed in there.")
    st.stop()

st.subheader("Change your password", anchor=False)
with st.form("own-password", clear_on_submit=True, border=False, width=360):
    current = st.text_input("Current password", type="password", autocomplete="current-password")
    new = forms.password_field("New password", forms.PASSWORD_HINT)
    repeated = forms.password_field("Once more")
    if st.form_submit_button("Change password", type="primary"):
        with refusals():
            change_password(studio, current, forms.confirmed(new, repeated), current_token())
            st.success("Your password is changed, and your other browsers are signed out.")
