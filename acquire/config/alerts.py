"""The config's [alerts] table. Its values are credentials, so no message here repeats one."""

import logging
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from ...dataset.schema import Section


def open_service(url: str) -> Any:
    """apprise's sender for a URL, or None if it has none."""
    import apprise

    logging.getLogger("apprise").disabled = True  # it quotes URLs and servers' replies
    # No images, since services would fetch them from outside the lab.
    asset = apprise.AppriseAsset(
        app_id="coaxlab", app_desc="coaxlab", app_url="", image_url_mask="", image_url_logo=""
    )
    try:
        return apprise.Apprise.instantiate(url, asset=asset)
    except Exception:  # each service parses in its own way, and its error may quote the URL
        return None


def _service_url(url: str) -> str:
    if open_service(url) is None:
        raise ValueError('is not a URL that apprise can send to, such as "mailtos://user:password@host"')
    return url


def _web_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise ValueError("must be an http:// or https:// address")
    return url


class AlertSettings(Section):
    """Whom to tell about a run. These values are credentials, and are kept out of the results."""

    urls: tuple[Annotated[str, AfterValidator(_service_url)], ...] = Field((), max_length=20, repr=False)
    """Where to send alerts, as URLs of the apprise library."""
    heartbeat: Annotated[str, AfterValidator(_web_url)] | None = Field(None, repr=False)
    """A web address to fetch about once a minute while the run makes progress, for an outside monitor."""
