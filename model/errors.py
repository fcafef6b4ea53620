"""The errors that users see. A message is one line that names the cause and the cure."""


class RcmError(ValueError):
    """Input that cannot be used: a bad file, array or setting."""


class UsageError(RcmError):
    """Arguments that make no sense, whatever the files hold."""
