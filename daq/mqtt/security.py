"""TLS for a broker, and plain words for the ways in which connecting fails."""

import ssl

from daq.errors import BadInput
from daq.settings.sections import MqttSettings


def tls_context(settings: MqttSettings) -> ssl.SSLContext | None:
    """The certificate and the host name are always verified."""
    if not settings.uses_tls:
        return None
    path = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=path)
        if path := settings.cert_file:
            # Without a password function OpenSSL would wait for one on the terminal.
            context.load_cert_chain(path, settings.key_file, password=lambda: b"")
    except OSError as error:
        raise BadInput(
            f"{path}: cannot be used for TLS: {error.strerror}. It should be PEM, and a "
            "certificate needs its unencrypted key."
        ) from None
    return context


def explain(problem: str) -> str:
    text = problem.lower()
    if "certificate verify failed" in text:
        reason = problem.partition("verify failed: ")[2].partition(" (")[0].rstrip(".")
        return f"its certificate is not trusted: {reason}. Check ca_file and the host name."
    if "not authorized" in text or "password" in text:
        return "it refuses the user name or password (not authorized). Check them."
    if "ssl" in text or "tls" in text:
        return f"TLS failed: {problem}. Check the port, cert_file and key_file."
    return f"{problem.rstrip('.')}. Check that the broker runs, and the url."
