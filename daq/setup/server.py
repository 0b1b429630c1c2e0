"""The set-up pages on a loopback port, behind a secret made for this start."""

import secrets

from daq.errors import BadInput
from daq.settings.sections import is_loopback
from daq.setup.folder import Folder
from daq.setup.guard import SetupGuard
from daq.setup.routes import build_app
from daq.setup.running import Runner
from daq.web.links import page_url
from daq.web.server import Serving, listening


class SetupServer(Serving):
    def __init__(self, folder: Folder, runner: Runner, listen: str) -> None:
        host, _, port = listen.rpartition(":")
        host = host.strip("[]")
        if not (is_loopback(host) and port.isascii() and port.isdigit() and int(port) <= 65535):
            raise BadInput(
                f"--listen: {listen}: should be a port of this computer alone, such as "
                "127.0.0.1:8770. These pages can open ports and drive a heater."
            )
        listener, secret = (
            listening(host, int(port), f"--listen: {listen}"),
            secrets.token_urlsafe(),
        )
        bound = listener.getsockname()[1]
        self.url = f"{page_url(host, bound)}?secret={secret}"
        super().__init__(SetupGuard(build_app(folder, runner), secret, bound), listener)
