"""HAR Studio's navigation. Start it with `streamlit run app.py` or `har-studio serve`."""

import streamlit as st

from har_studio import server
from har_studio.ui.common import frame
from har_studio.ui.common.menu import menu_for
from har_studio.ui.common.signed_in import current_studio

if __name__ == "__main__":
    # Streamlit runs this file as a script each time that it draws a page ...
    frame.configure_page()
    page = st.navigation(menu_for(current_studio()), position="top")
    frame.enter_page(page.url_path)
    page.run()
else:
    # ... and imports it once, to find the web application. It looks for this very assignment.
    app = st.App(__file__, **server.app_options())
