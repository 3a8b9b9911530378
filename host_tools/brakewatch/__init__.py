"""Host tools of the Brakewatch braking advisor: reference model, files and image compiler."""

import brakewatch.start_up  # noqa: F401
import brakewatch_old_names  # noqa: F401
