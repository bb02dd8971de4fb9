"""The library's exceptions. Each is raised on every rank, with the same message."""


class GdmpiError(Exception):
    """Base class of every error that gdmpi raises on purpose."""


class InputError(GdmpiError):
    """A graph, file or label cannot be used. The message names the cause and the cure."""


class FormatVersionError(InputError):
    """The file was written by a newer gdmpi."""


class OptionError(GdmpiError, ValueError):
    """An option is out of range, or does not go with another."""


class OutputError(GdmpiError):
    """A result cannot be written. Any earlier file of that name is untouched."""


class ResourceError(GdmpiError):
    """The work does not fit in memory, or passes a stated limit."""


class LaunchError(GdmpiError):
    """The launcher and the MPI library do not work together."""


class VerificationError(GdmpiError):
    """A saved result does not match its graph."""


class NotExactError(GdmpiError):
    """An exact value was asked of a result that has only bounds, or an estimate."""
