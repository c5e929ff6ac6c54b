"""The live page."""

import ipaddress
import re
from dataclasses import dataclass

from mmwave_nav.errors import InputError
from mmwave_nav.parameters.section import Section, parameter

TOKEN = "[!-~]{12,}"


@dataclass(frozen=True)
class PageParameters(Section):
    """The live page, which the launch argument `page` starts."""

    address: str = parameter(
        "127.0.0.1",
        "The IP address that it listens on; 0.0.0.0 means all. Any but loopback needs a token.",
        live=False,
    )
    port: int = parameter(8642, "0 means any that is free.", bounds=(0, 65535), live=False)
    token: str = parameter(
        "", "If it is set, a browser must give this secret, of 12 letters or more.", live=False
    )

    def check(self) -> None:
        """Whether it is safe to serve so. Nodes that serve no page do not ask."""
        try:
            is_local = ipaddress.ip_address(self.address).is_loopback
        except ValueError:
            raise InputError(f"page.address must be an IP address, not {self.address!r}") from None
        if not (is_local or self.token):
            raise InputError(
                f"page.address {self.address} lets other machines command the robot, so it needs "
                "a page.token; `openssl rand -hex 16` makes one"
            )
        if self.token and not re.fullmatch(TOKEN, self.token):
            raise InputError("page.token must be 12 or more ASCII letters, digits or signs")
