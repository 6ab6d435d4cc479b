"""HAR Studio. Its public Python API is `har_studio.api`.

Every other module is private, and may change in any release. They hold the use cases that the
pages and the command line share.
"""

# Not read from the metadata, which a checkout that was never installed does not have.
__version__ = "0.2.0"
