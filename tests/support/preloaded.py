"""What the fork server loads once, so that the processes forked from it start quickly."""

import gc
import inspect
from importlib import import_module
from pkgutil import walk_packages

import plotly.graph_objects as go
from sqlalchemy.orm import configure_mappers
from streamlit.components.v2 import manifest_scanner

from har_engine.utils.jit import Kernel
from tests.support.economies import collect_garbage_seldom
from tests.support.warm_up import load_kernels

# Not the pages, routes and commands, so that each still has to load what it needs in its order.
PACKAGES = ("har_engine", "har_studio.charts", "har_studio.reports", "har_studio.services")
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

collect_garbage_seldom()
for library in LIBRARIES:
    import_module(library)
for package in map(import_module, PACKAGES):
    for module in walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
configure_mappers()
go.Figure(go.Scatter()).to_json()  # The first figure loads Plotly's validators and its template.
load_kernels()
Kernel.use_fallbacks = True  # As in a new process.
# Each server would read the metadata of every installed package again.
manifest_scanner.scan_component_manifests = manifest_scanner.scan_component_manifests().copy
inspect.stack()  # Streamlit calls it, and the first call looks up every loaded module's file.
gc.freeze()  # Later garbage collections can skip the libraries.
