"""Pictures of saved results, drawn by one process with matplotlib."""

from gdmpi.errors import OutputError


def require_matplotlib() -> None:
    """Call before importing any module of this package."""
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise OutputError(
            "drawing needs matplotlib: pip install matplotlib, or gdmpi's extra 'plot'"
        ) from None
