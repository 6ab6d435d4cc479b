"""Add accounts, and decide what each may do."""

import streamlit as st

from har_studio.core.access import Action
from har_studio.services.accounts.administration import list_accounts
from har_studio.ui.accounts import forms
from har_studio.ui.common import frame
from har_studio.ui.common.messages import show_outcome
from har_studio.ui.common.signed_in import studio_for

studio = studio_for(Action.MANAGE_ACCOUNTS, "Accounts")
frame.title_row("Accounts")
if studio.is_local:
    forms.explain_working_alone()
    st.stop()

show_outcome()
accounts = list_accounts(studio)
forms.table(accounts)
adding, changing = st.columns(2, border=True)
with adding:
    forms.add(studio, len(accounts))
with changing:
    forms.change(studio, accounts)
