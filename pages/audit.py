"""Who viewed, changed, exported or deleted what, and when."""

import streamlit as st

from har_studio.core.access import Action
from har_studio.core.audit import REPEAT_AFTER
from har_studio.services.accounts import audit_log
from har_studio.ui.common import frame
from har_studio.ui.common.listing import paged
from har_studio.ui.common.signed_in import studio_for

ROWS_PER_PAGE = 25


def cells(entry: audit_log.AuditEntry) -> dict[str, str]:
    gone = f"#{entry.patient_id} (deleted)" if entry.patient_id else ""
    return {
        "When (UTC)": f"{entry.at:%Y-%m-%d %H:%M:%S}",
        "Account": entry.account,
        "Action": entry.action,
        "Patient": entry.patient_code or gone,
        "Recording": f"#{entry.recording_id}" if entry.recording_id else "",
        "Detail": entry.detail,
    }


studio = studio_for(Action.READ_AUDIT, "Audit")
frame.title_row("Audit")
accounts, actions = audit_log.audit_choices(studio)
with st.grid(6, min_column_width=170):
    wanted = audit_log.AuditFilter(
        st.selectbox("Account", accounts, None, key="audit-account", placeholder="Anyone"),
        st.selectbox("Action", actions, None, key="audit-action", placeholder="Any"),
        st.text_input("Patient", placeholder="Code, or #id"),
        st.number_input("Recording", 1, value=None, placeholder="Id"),
        st.date_input("From (UTC)", None, format="YYYY-MM-DD"),
        st.date_input("To (UTC)", None, format="YYYY-MM-DD"),
    )
found = audit_log.count_audit(studio, wanted)
if not found:
    st.info("No entry matches this filter." if wanted.as_query() else "Nothing has happened yet.")
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    st.caption(
        f"{found:,} {'entry' if found == 1 else 'entries'}, the newest first. One entry stands "
        f"for up to {REPEAT_AFTER.seconds // 60} minutes of viewing or editing the same thing. "
        "The account named *local* is the command line, or someone who worked without accounts."
    )
    with st.container(width="content"):
        frame.download("Download (CSV)", "audit", **wanted.as_query())
with paged(found, ROWS_PER_PAGE, "entry") as offset:
    entries = audit_log.list_audit(studio, wanted, ROWS_PER_PAGE, offset)
    st.dataframe(list(map(cells, entries)), height="content", hide_index=True, alt="Audit entries")
