"""Every page, by its job."""

from commands.service.pages import (
    auditing,
    checking,
    closing,
    comparing,
    entries,
    figures,
    inputs,
    jobs,
    overview,
    packages,
    recording,
    riders,
    uploads,
)

ROUTERS = (
    *(overview.router, riders.router, figures.router, entries.router, comparing.router),
    *(uploads.router, inputs.router, recording.router),
    *(jobs.router, closing.router, packages.router),
    *(auditing.router, checking.router),
)
