"""What one visitor may ask of the server."""

from ...core.errors import InputError
from ...scenarios.plan import Plan

VISITORS = 40
MODEL_BYTES = 50e6
EVENTS_PER_SAMPLE = 3e7
THEORY_VARIABLES = 400_000
UPLOAD_BYTES = 5_000_000
RULES, STATES = 30, 8
STEP_SECONDS = 120
JOBS = 2
JOB_SECONDS = 300
JOB_BYTES = 2e9

STATED = (
    f"A visitor's model may take {MODEL_BYTES / 1e6:g} MB, which is about 200,000 nodes of degree 10, with "
    f"{RULES} rules on {STATES} states. An upload may have {UPLOAD_BYTES / 1e6:g} MB. Background work stops "
    f"after {JOB_SECONDS // 60} minutes."
)


def require_modest(scenario: Plan) -> None:
    system, settings = scenario.system, scenario.settings
    if (size := system.footprint()) > MODEL_BYTES:
        raise InputError(
            f"This model would take {size / 1e6:,.0f} MB, and the page allows {MODEL_BYTES / 1e6:g}. Make it "
            "smaller, or download the scenario and run it yourself."
        )
    if (events := system.pace() * (settings.every or 1)) > EVENTS_PER_SAMPLE:
        raise InputError(
            f"One step could take {events:.0e} events, and the page allows {EVENTS_PER_SAMPLE:.0e}. Lower "
            "the rates or the size."
        )
    system.check(settings)
