"""What the fork server loads once, so that the processes forked from it start quickly."""

import gc
import inspect
from importlib import import_module

# None of our own modules, so that each page and each command still has to load them in its order.
LIBRARIES = (
    "alembic.command",
    "argon2",
    "numba",
    "pandas",
    "plotly.express",
    "pyarrow.csv",
    "pydantic.type_adapter",
    "scipy.signal",
    "sklearn",
    "sqlalchemy.dialects.sqlite",
    "sqlalchemy.orm",
    "streamlit.web.cli",
    "streamlit.web.server.starlette.starlette_app",
    "typer",
    "uvicorn",
)

for library in LIBRARIES:
    import_module(library)
inspect.stack()  # Streamlit calls it, and the first call looks up every loaded module's file.
gc.freeze()  # Later garbage collections can skip the libraries.
